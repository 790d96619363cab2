"""Settings that choose which events and particles a run keeps."""

from .setting import Setting

OUTPUT_SETTINGS: tuple[Setting, ...] = ()
