"""A live session: source -> ring buffer -> analysis and recorder, each on its own thread."""

from monitor.session.messages import Failed, SessionEvent
from monitor.session.session import Session, open_session

__all__ = ["Failed", "Session", "SessionEvent", "open_session"]
