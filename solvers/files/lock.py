"""Lets one writer at a time at a checkpoint, a result folder or an entry of the compile cache.

The writer holds two things. The system's lock ends with its process, and lasts while that is
suspended. But some network file systems refuse it, and some grant it to everybody. So the writer
also holds a lease: a file that names it, and that it touches every second. The lease of a dead
process is taken over at once on the same machine, and elsewhere once it has stopped changing.
"""

import errno
import sys
import time
from contextlib import suppress
from pathlib import Path

import filelock

_HEARTBEAT_SECONDS = 1.0
_LEASE_SECONDS = 20.0  # filelock demands that all processes agree on this
_PROBE_SECONDS = 0.3  # outlasts another process's `is_held`


class Busy(Exception):
    """Another writer has the lock. The message is 'another run', and where it is if we know."""


class FileLock:
    """Its files are `lock` and `lease` in `folder`, after `prefix`. They go when it is released."""

    def __init__(self, folder: Path, prefix: str = "") -> None:
        folder = folder.absolute()  # a simulation may change the working directory
        self._lock_file, self._lease_file = folder / f"{prefix}lock", folder / f"{prefix}lease"
        self._system = filelock.FileLock(
            self._lock_file, thread_local=False, fallback_to_soft=False
        )
        self._lease = filelock.SoftFileLease(
            self._lease_file,
            lease_duration=_LEASE_SECONDS,
            heartbeat_interval=_HEARTBEAT_SECONDS,
            thread_local=False,
        )
        self._confirmed_at = 0.0

    def acquire(self) -> None:
        """Raise `Busy` if a live process has the lock, and `OSError` if it cannot be made."""
        try:
            if not self._take_system_lock(_PROBE_SECONDS):
                raise Busy("another run")
            if not self._take_lease():
                self._outwait_lease()
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        if self._system.is_locked or self._lease.is_locked:
            # Safe while we hold it, since filelock never locks a file that has lost its name.
            with suppress(OSError):
                self._lock_file.unlink()
        with suppress(OSError):  # what is left behind is taken over
            self._lease.release()
        self._system.release()

    def confirm(self) -> None:
        """Call this before writing. A process that was suspended may have lost its lease."""
        if abs(time.time() - self._confirmed_at) < _HEARTBEAT_SECONDS or not self._lease.is_locked:
            return
        if owner := self._lease.owner:
            is_lost = owner.token != self._lease.token
        else:  # a lease that cannot be read just now, or that has moved with its folder, is ours
            is_lost = not self._lease_file.exists() and self._lease_file.parent.exists()
        if is_lost:
            raise OSError(errno.EBUSY, "Another run has taken over", str(self._lease_file))
        self._confirmed_at = time.time()

    def is_held(self, certainly: bool = False) -> bool:
        """Whether another writer is at work. Unless `certainly`, a recent lease is proof enough."""
        try:
            is_recent = time.time() - self._lease_file.stat().st_mtime < _LEASE_SECONDS
        except OSError:
            return False
        probe = FileLock(self._lock_file.parent, self._lock_file.name.removesuffix("lock"))
        try:
            if not probe._take_system_lock(0):
                return True
            return is_recent and not certainly and not probe._take_lease()
        except OSError:  # we may only read here
            return is_recent and not certainly
        finally:
            probe.release()

    def _take_system_lock(self, seconds: float) -> bool:
        try:
            self._system.acquire(timeout=seconds, poll_interval=0.02)
        except filelock.Timeout:
            return False
        except OSError:  # this file system has no locks, so the lease must do
            pass
        return True

    def _take_lease(self) -> bool:
        # Of two tries, the first may only clear away the lease of a dead process.
        for _ in range(2):
            with suppress(filelock.Timeout):
                self._lease.acquire(blocking=False)
                return True
        return False

    def _outwait_lease(self) -> None:
        """No two machines' clocks are compared: we only watch whether the file changes."""
        owner, seen = self._lease.owner, self._last_heartbeat()
        host = owner and owner.hostname.partition("?")[0]  # a container's id may follow
        holder = f"another run (on {host}, process {owner.pid})" if owner else "another run"
        started, has_told = time.monotonic(), False
        while not self._take_lease():
            waited = time.monotonic() - started
            if self._last_heartbeat() not in (seen, None) or waited > 2 * _LEASE_SECONDS:
                raise Busy(holder)
            if waited > _LEASE_SECONDS and not self._lease.owner:
                self._lease.force_break()  # its writer died before it had named itself
            if waited > 3 * _HEARTBEAT_SECONDS and not has_told:
                has_told = True
                print(
                    f"Waiting up to {_LEASE_SECONDS:g} s to see whether {holder} still lives. "
                    f"If it does not, deleting {self._lease_file} saves the wait.",
                    file=sys.stderr,
                )
            time.sleep(_HEARTBEAT_SECONDS / 4)

    def _last_heartbeat(self) -> int | None:
        with suppress(FileNotFoundError):
            self._lease_file.read_bytes()  # NFS asks the server only when a file is opened
            return self._lease_file.stat().st_mtime_ns
        return None
