"""Runs cells from descriptor 3, each ended by a NUL, in one namespace. Writes JSON lines about them to descriptor 4."""

import sys

del sys.path[0]  # The kit's folder.

import ast, base64, importlib.machinery, inspect, io, json, linecache, os, re, signal, traceback, types

CELLS, MESSAGES = 3, 4
RICH_FORMS = {"image/png": "_repr_png_", "image/jpeg": "_repr_jpeg_", "image/svg+xml": "_repr_svg_", "text/html": "_repr_html_"}
TOP_LEVEL_AWAIT = getattr(ast, "PyCF_ALLOW_TOP_LEVEL_AWAIT", 0)

messages = open(MESSAGES, "w")
module = types.ModuleType("__main__")
loops: "list[object]" = []


def send(**message: object) -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except Exception:
            pass  # The code closed or replaced it.
    # An interrupt in the middle would leave half a line.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    messages.write(json.dumps(message) + "\n")
    messages.flush()
    signal.pthread_sigmask(signal.SIG_SETMASK, before)


def display(*values: object) -> None:
    for value in values:
        data = {"text/plain": repr(value)}
        if hasattr(type(value), "savefig"):
            image = io.BytesIO()
            value.savefig(image, format="png", bbox_inches="tight")
            data["image/png"] = base64.b64encode(image.getvalue()).decode()
        for kind, method in RICH_FORMS.items():
            form = getattr(value, method)() if hasattr(type(value), method) else None
            if isinstance(form, (str, bytes)):
                data[kind] = form if isinstance(form, str) else base64.b64encode(form).decode()
        send(type="result", data=data)


def show_figures(*_args: object, shown: object = None, **_options: object) -> None:
    pyplot = sys.modules.get("matplotlib.pyplot")
    if hasattr(pyplot, "get_fignums"):
        figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
        pyplot.close("all")
        display(*(figure for figure in figures if figure is not shown))


class PyplotHook:
    """Makes `pyplot.show()` send the figures, without importing matplotlib before the code does."""

    def find_spec(self, name: str, path: object, _target: object = None) -> object:
        spec = importlib.machinery.PathFinder.find_spec(name, path) if name == "matplotlib.pyplot" else None
        if spec:
            execute = spec.loader.exec_module

            def execute_and_patch(pyplot: types.ModuleType) -> None:
                execute(pyplot)
                pyplot.show = show_figures

            spec.loader.exec_module = execute_and_patch
        return spec


def parse(code: str, name: str) -> ast.Module:
    """Notebooks' `!command`, `%pip` and `%matplotlib` are tried only on code that is not Python as it stands."""
    try:
        return ast.parse(code, name)
    except SyntaxError as error:
        plain = re.sub(r"(?m)^([ \t]*)%matplotlib\b.*", r"\1pass", code)
        shell = lambda line: f"{line[1]}(__import__('subprocess').call({line[2].strip()!r}, shell=True), None)[1]"
        try:
            return ast.parse(re.sub(r"(?m)^([ \t]*)(?:!|%(?=pip ))(.*)", shell, plain), name)
        except SyntaxError:
            raise error from None


def evaluate(tree: ast.AST, name: str, mode: str) -> object:
    compiled = compile(tree, name, mode, flags=TOP_LEVEL_AWAIT, dont_inherit=True)
    value = eval(compiled, module.__dict__)
    if not compiled.co_flags & inspect.CO_COROUTINE:
        return value
    loops[:] = loops or [__import__("asyncio").new_event_loop()]
    task = loops[0].create_task(value)
    try:
        return loops[0].run_until_complete(task)
    finally:
        task.cancel()


def run(code: str, name: str) -> None:
    linecache.cache[name] = (len(code), None, code.splitlines(True), name)
    tree = parse(code, name)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    evaluate(tree, name, "exec")
    value = evaluate(ast.Expression(last.value), name, "eval") if last else None
    if value is not None and not code.rstrip().endswith(";"):
        module._ = value
        display(value)
    show_figures(shown=value)


def report(error: BaseException) -> None:
    frames = error.__traceback__
    while frames and not frames.tb_frame.f_code.co_filename.startswith("<cell "):
        frames = frames.tb_next
    lines = "".join(traceback.format_exception(type(error), error, frames)).splitlines()
    send(type="error", ename=type(error).__name__, evalue=str(error), traceback=lines)


def main() -> None:
    for descriptor in (CELLS, MESSAGES):
        os.set_inheritable(descriptor, False)
    pid, own_module = os.getpid(), sys.modules["__main__"]  # Held, so that its names outlive its replacement.
    module.display = display
    sys.modules["__main__"], sys.argv = module, [""]
    sys.path.insert(0, "")
    sys.meta_path.insert(0, PyplotHook())
    for count in range(1, sys.maxsize):
        signal.signal(signal.SIGINT, lambda *_: None)
        send(type="done")
        cell = bytearray()
        while not cell.endswith(b"\0"):
            cell += os.read(CELLS, 1 << 20) or os._exit(0)
        try:
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                send(type="begun")
                run(cell[:-1].decode(), f"<cell {count}>")
            finally:
                signal.signal(signal.SIGINT, lambda *_: None)
                if os.getpid() != pid:
                    os._exit(0)
        except BaseException as error:
            report(error)


main()
