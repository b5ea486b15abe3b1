"""Speaks the protocol of python-kernel.py, and hands each cell to the image's Jupyter kernel for a language."""

import json, os, signal, sys

CELLS, MESSAGES = 3, 4
language = sys.argv[1]
messages = open(MESSAGES, "w")


def send(**message: object) -> None:
    print(json.dumps(message), file=messages, flush=True)


def pass_on(message: dict) -> None:
    kind, content = message["msg_type"], message["content"]
    if kind == "stream":
        print(content["text"], end="", file=getattr(sys, content["name"]), flush=True)
    elif kind in ("execute_result", "display_data"):
        send(type="result", data=content["data"])
    elif kind == "execute_input":
        send(type="begun")
    elif kind == "error":
        send(type="error", ename=content["ename"], evalue=content["evalue"], traceback=content["traceback"])


def die_with_us() -> None:
    """Jupyter gives its kernel a process group of its own, which a kill of ours would miss."""
    __import__("ctypes").CDLL(None).prctl(1, signal.SIGKILL)


def main() -> None:
    try:
        from jupyter_client import KernelManager, kernelspec
    except ImportError:
        sys.exit("Python, JavaScript, TypeScript and bash are built in. Others need Jupyter, which the image does not have.")
    specs = kernelspec.KernelSpecManager().get_all_specs()
    names = [name for name, found in specs.items() if language in (name, found["spec"].get("language", "").lower())]
    if not names:
        sys.exit(f"The image has no Jupyter kernel for it. Its kernels are: {', '.join(specs) or 'none'}.")
    manager = KernelManager(kernel_name=names[0])
    manager.start_kernel(preexec_fn=die_with_us)
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(timeout=50)
    signal.signal(signal.SIGINT, lambda *_: os.kill(manager.provisioner.pid, signal.SIGINT))
    signal.signal(signal.SIGCHLD, lambda *_: os._exit(1))
    while True:
        send(type="done")
        cell = bytearray()
        while not cell.endswith(b"\0"):
            cell += os.read(CELLS, 1 << 20) or os._exit(0)
        client.execute_interactive(cell[:-1].decode(), output_hook=pass_on, allow_stdin=False)


main()
