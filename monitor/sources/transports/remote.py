"""A device that is reached by one of the `TRANSPORTS`."""

import atexit
import threading
import time
from collections.abc import Callable

from monitor.core.addresses import public_name
from monitor.sources.base import SourceEvent, SourceOptions
from monitor.sources.receiver.link import Link
from monitor.sources.transports.inbox import Closed, Complaint, Inbox, Peer, Post

OPEN_S = 5.0  # a mistake that shows this soon is raised on opening, and a later one on reading
CLOSE_S = 4.0  # time to send a device its stop command


class RemoteSource:
    """Runs a transport on a thread of its own, and reads what that receives.

    It waits for a device that is not there yet. Raises InputError where waiting cannot help.
    """

    can_wait = False

    def __init__(
        self,
        source: str,
        options: SourceOptions,
        run: Callable[[str, Inbox], None],
        *,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._link = Link(public_name(source), options)
        self._inbox = inbox = Inbox(may_be_text=options.protocol in (None, "text"), clock=clock)
        self._peer: Peer | None = None

        def transport() -> None:
            try:
                run(source, inbox)
            except Exception as error:  # `read` raises it in its own thread
                inbox.post(error)

        self._thread = threading.Thread(target=transport, name="transport", daemon=True)
        self._thread.start()
        atexit.register(self.close)
        self._unread: list[SourceEvent] = []
        try:
            inbox.has_news.wait(OPEN_S)
            self._unread = self.read()
        except BaseException:
            self.close()
            raise

    def read(self) -> list[SourceEvent]:
        events, self._unread = self._unread, []
        posts, now_s = self._inbox.collect()
        for time_s, post in posts:
            events += self._take(time_s, post)
        if self._peer:
            self._link.feed(self._peer, now_s, b"")
            self._peer.has_samples |= self._link.line is self._peer
        return events + self._link.events(now_s)

    def close(self) -> None:
        atexit.unregister(self.close)
        if not self._inbox.stopping.is_set():
            self._link.close()
            self._inbox.stopping.set()
        self._thread.join(CLOSE_S)

    def _take(self, time_s: float, post: Post) -> list[SourceEvent]:
        link, peer = self._link, self._peer
        match post:
            case bytes() if peer:
                link.feed(peer, time_s, post)
            case list() if peer:
                link.feed_samples(peer, time_s, post)
            case bytes() | list():
                pass  # a notification can trail its connection's end
            case Peer():
                self._detach(time_s, "")
                self._peer = post
                link.attach(
                    post,
                    time_s,
                    decoder=post.decoder,
                    description=post.device,
                    patience_s=post.patience_s,
                )
            case Closed():
                self._detach(time_s, post.why)
            case Complaint():
                link.complain(post.text)
            case Exception():
                raise post
            case _:
                return [post]
        return []

    def _detach(self, time_s: float, why: str) -> None:
        peer, self._peer = self._peer, None
        if peer:
            self._link.detach(peer, time_s, why)
        elif why:
            self._link.complain(why)
