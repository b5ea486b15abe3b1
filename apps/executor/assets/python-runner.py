"""Waits for one job on descriptor 3, runs it, and writes its usage and return value to descriptor 4.

Every execution pays for what this imports and compiles, so it uses built-in modules until it must do otherwise.
"""

import sys

del sys.path[0]  # The workspace, whose modules must not stand in for the ones below.

import _io, _json, atexit, gc, os

WORKSPACE = "/workspace"
FILE_NAME = "<code>"
JOB, RESULT = 3, 4
Module = type(sys)


class Refusal(Exception):
    """A failure that needs no traceback."""


class Decoding:
    strict, object_hook, object_pairs_hook = True, None, None
    parse_float, parse_int, parse_constant = float, int, float


def load(name: str) -> Module:
    """Imports from the standard library, even if the workspace has a module of that name."""
    path = sys.path[:]
    sys.path[:] = [folder for folder in path if folder != WORKSPACE]
    try:
        return __import__(name)
    finally:
        sys.path[:] = path


def preload(names: "list[str]") -> None:
    for name in names:
        if load("select").select([JOB], [], [], 0)[0]:
            return
        try:
            __import__(name)
        except Exception:
            pass  # Code that needs the module gets the same error from its own import.


def to_plain(value: object) -> object:
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        plain = value.item()
        if isinstance(plain, (bool, int, float, str)):
            return plain
    raise TypeError(f"it holds a value of type {type(value).__name__}")


def encode(value: object) -> str:
    encoder = _json.make_encoder({}, to_plain, _json.encode_basestring, None, ":", ",", False, False, False)
    try:
        return "".join(encoder(value, 0))
    except (TypeError, ValueError, RecursionError) as error:
        raise Refusal(f"JSON cannot hold the return value, of type {type(value).__name__}: {error}") from None


def run(module: Module, code: str, event_json: str) -> str:
    exec(compile(code, FILE_NAME, "exec"), module.__dict__)
    if module.__name__ == "__main__":
        return "null"
    handler = module.__dict__.get("handler")
    if not callable(handler):
        raise Refusal('The code defines no function handler(event). Define one, or send "mode": "script".')
    value = handler(_json.make_scanner(Decoding)(event_json, 0)[0])
    return encode(load("asyncio").run(value) if hasattr(type(value), "__await__") else value)


def report(error: BaseException, code: str) -> int:
    if isinstance(error, SystemExit) and (error.code is None or isinstance(error.code, int)):
        return (error.code or 0) & 255
    if isinstance(error, (SystemExit, Refusal)):
        print(f"paddock: {error}" if isinstance(error, Refusal) else error, file=sys.__stderr__)
        return 1
    load("linecache").cache[FILE_NAME] = (len(code), None, load("io").StringIO(code, None).readlines(), FILE_NAME)
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename != FILE_NAME:
        frames = frames.tb_next
    if frames is None and isinstance(error, TypeError):
        print("paddock: handler must take one argument, the event.", file=sys.__stderr__)
    sys.path[:] = [folder for folder in sys.path if folder != WORKSPACE]
    load("traceback").print_exception(type(error), error, frames, file=sys.__stderr__)
    return 1


def wind_up(module: Module) -> None:
    """What a normal exit does for the code, without the slow unloading of every module."""
    if "threading" in sys.modules:
        sys.modules["threading"]._shutdown()
    atexit._run_exitfuncs()
    for last_round in (False, True):
        for candidate in [sys.stdout, sys.stderr, *gc.get_objects()]:
            if issubclass(type(candidate), _io._IOBase):
                try:
                    candidate.flush()
                except Exception:
                    pass  # Already closed.
        if not last_round:
            candidate = None
            module.__dict__.clear()
            gc.collect()


def main() -> None:
    for descriptor in (JOB, RESULT):
        os.set_inheritable(descriptor, False)
    preload(sys.argv[1:])
    gc.freeze()
    with open(JOB, "rb") as job:
        mode, code, event_json = job.read().decode().split("\0")
    pid, started = os.getpid(), load("time").process_time()
    module = Module("__main__" if mode == "script" else "__handler__")
    sys.modules[module.__name__], sys.argv = module, [FILE_NAME]
    sys.path.insert(0, WORKSPACE)
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    value, exit_code = "null", 0
    try:
        value = run(module, code, event_json)
    except BaseException as error:
        exit_code = report(error, code)
    try:
        wind_up(module)
        if os.getpid() == pid:
            with open("/proc/self/status", "rb") as status, open(RESULT, "wb") as result:
                peak_kib = int((status.read().partition(b"VmHWM:")[2] or b"0").split()[0])  # gVisor has no such line.
                cpu_ms = 1000 * (load("time").process_time() - started)
                # Half of a surrogate pair is written as its JSON escape.
                result.write(f"{cpu_ms:.2f} {peak_kib}\n{value}".encode("utf-8", "backslashreplace"))
    except BaseException as error:
        exit_code = exit_code or report(Refusal(f"The result could not be handed over: {error!r}"), code)
    os._exit(exit_code)


main()
