"""The decorators that compile loops. The emulator's models use the same ones."""

from device_emulator.compiled import inlined, kernel, loose_subkernel, subkernel

__all__ = ["inlined", "kernel", "loose_subkernel", "subkernel"]
