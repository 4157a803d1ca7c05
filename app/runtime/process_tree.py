"""A child process together with all that it starts: a process group or, on Windows, a job object.

Ctrl-C does not reach a tree, so that the parent can end the run in good order.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _CREATE_SUSPENDED = 0x4
    _PROCESS_ALL_ACCESS = 0x1FFFFF
    _EXTENDED_LIMIT_INFORMATION = 9
    _KILL_ON_JOB_CLOSE = 0x2000

    class _BasicLimits(ctypes.Structure):
        """Windows' JOBOBJECT_BASIC_LIMIT_INFORMATION."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_set_sizes", ctypes.c_size_t * 2),
            ("process_limit", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("classes", wintypes.DWORD * 2),
        )

    class _Limits(ctypes.Structure):
        """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

        _fields_ = (("basic", _BasicLimits), ("io_counters", ctypes.c_uint64 * 6), ("memory", ctypes.c_size_t * 4))

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE

    def _checked(result: int | None) -> int:
        if not result:
            raise ctypes.WinError(ctypes.get_last_error())
        return result

    class ProcessTree:
        """A job object that holds the `root`. Windows ends all that is in it when this process ends, in any way."""

        def __init__(self, command: Sequence[str], environment: Mapping[str, str], stdin: int, stdout: int) -> None:
            # Suspended, or it could start a process before it is in the job, as an environment's launcher does at once.
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | _CREATE_SUSPENDED
            self.root = subprocess.Popen(command, stdin=stdin, stdout=stdout, env=environment, creationflags=flags)
            self._job = wintypes.HANDLE()
            try:
                self._enclose_and_resume()
            except BaseException:
                self.kill()
                raise

        def _enclose_and_resume(self) -> None:
            self._job = wintypes.HANDLE(_checked(_kernel.CreateJobObjectW(None, None)))
            limits = _Limits(_BasicLimits(flags=_KILL_ON_JOB_CLOSE))
            setting = _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
            _checked(_kernel.SetInformationJobObject(self._job, *setting))
            root = wintypes.HANDLE(_checked(_kernel.OpenProcess(_PROCESS_ALL_ACCESS, False, self.root.pid)))
            try:
                _checked(_kernel.AssignProcessToJobObject(self._job, root))
                # `Popen` keeps no handle to the thread, which `ResumeThread` would need.
                if status := ctypes.WinDLL("ntdll").NtResumeProcess(root):
                    raise OSError(f"Windows did not let a child process start (status {status & 0xFFFFFFFF:#x})")
            finally:
                _kernel.CloseHandle(root)

        def kill(self) -> None:
            job, self._job = self._job, wintypes.HANDLE()
            self.root.kill()
            if job:
                _kernel.CloseHandle(job)
            self.root.wait()

else:

    class ProcessTree:
        """A session whose leader is the `root`."""

        def __init__(self, command: Sequence[str], environment: Mapping[str, str], stdin: int, stdout: int) -> None:
            self.root = subprocess.Popen(command, stdin=stdin, stdout=stdout, env=environment, start_new_session=True)

        def kill(self) -> None:
            # macOS refuses a signal to a group in which all have died.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.root.pid, signal.SIGKILL)
            self.root.kill()
            self.root.wait()
