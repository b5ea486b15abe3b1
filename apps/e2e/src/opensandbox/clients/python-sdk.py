"""Drives a server through the published Python clients. The argument says whether to ask for the server's proxy."""

import os
import sys
from datetime import timedelta

import httpx
from code_interpreter import CodeInterpreterSync, SupportedLanguage
from opensandbox import SandboxManagerSync, SandboxSync
from opensandbox.config import ConnectionConfigSync
from opensandbox.exceptions import SandboxApiException
from opensandbox.models.execd import RunCommandOpts
from opensandbox.models.filesystem import ContentReplaceEntry, MoveEntry, SearchEntry, SetPermissionEntry, WriteEntry
from opensandbox.models.sandboxes import PVC, SandboxFilter, Volume

config = ConnectionConfigSync(use_server_proxy=sys.argv[1] == "true")
mark = f"python-{os.getpid()}"


def same(found: object, expected: object) -> None:
    assert found == expected, f"{found!r} is not {expected!r}"


def refused(call: object, status: int) -> None:
    try:
        call()
    except SandboxApiException as error:
        return same(error.status_code, status)
    raise AssertionError("It was not refused")


def lines(command: object, **options: object) -> list[str]:
    return [line.text for line in sandbox.commands.run(command, opts=RunCommandOpts(**options)).logs.stdout]


sandbox = SandboxSync.create(
    "paddock/code-interpreter",
    connection_config=config,
    entrypoint=["/opt/code-interpreter/code-interpreter.sh"],
    env={"NAME": "数据"},
    metadata={"mark": mark},
    resource={"cpu": "1", "memory": "1.5Gi"},
    volumes=[Volume(name="data", mountPath="/data", pvc=PVC(claimName=mark, deleteOnSandboxTermination=True))],
)
manager = SandboxManagerSync.create(config)
same([info.id for info in manager.list_sandbox_infos(SandboxFilter(metadata={"mark": mark}, states=["Running"])).sandbox_infos], [sandbox.id])
same(sandbox.patch_metadata({"more": "yes"}).metadata, {"mark": mark, "more": "yes"})
same(sandbox.renew(timedelta(hours=1)).expires_at, sandbox.get_info().expires_at)
same(sandbox.get_metrics().memory_total_in_mib, 1536)
assert "Running" in sandbox.get_diagnostic_events("lifecycle").content
same(sandbox.get_diagnostic_logs("container").content, "")

same(lines("echo $NAME; echo; printf 'a\u2028b'"), ["数据", "\n", "a\u2028b"])
same(lines(["echo", "$NAME"], working_directory="/data"), ["$NAME"])
same(sandbox.commands.run("exit 3").exit_code, 3)
sandbox.commands.set_env("SET", "it's\n\"so\"")
same(lines('echo "$SET"'), ["it's", '"so"'])
background = sandbox.commands.run("echo begun; touch /begun; sleep 60", opts=RunCommandOpts(background=True)).id
lines("until [ -e /begun ]; do sleep 0.02; done")
sandbox.commands.interrupt(background)
same((sandbox.commands.get_command_status(background).running, sandbox.commands.get_background_command_logs(background).content), (False, "begun\n"))
session = sandbox.commands.create_session()
sandbox.commands.run_in_session(session, "export A=1; cd /data")
same(sandbox.commands.run_in_session(session, "echo $A $PWD").text, "1 /data")
sandbox.commands.delete_session(session)

files = sandbox.files
files.create_directories([WriteEntry(path="/data/d", mode=750)])
files.write_files([WriteEntry(path="/data/d/数据 é.txt", data="one\ntwo\n", mode=644), WriteEntry(path="/data/bytes", data=bytes(range(256)))])
files.replace_contents([ContentReplaceEntry(path="/data/d/数据 é.txt", old_content="two", new_content="2")])
files.move_files([MoveEntry(src="/data/d/数据 é.txt", dest="/data/moved.txt")])
files.set_permissions([SetPermissionEntry(path="/data/moved.txt", mode=600, owner="sandbox")])
same((files.read_file("/data/moved.txt"), files.read_bytes("/data/bytes", range_header="bytes=254-")), ("one\n2\n", b"\xfe\xff"))
same([(entry.path, entry.mode, entry.owner) for entry in files.search(SearchEntry(path="/data", pattern="*.txt"))], [("/data/moved.txt", 600, "sandbox")])
same(files.get_file_info(["/data/d"])["/data/d"].mode, 750)
files.delete_files(["/data/bytes"])
files.delete_directories(["/data/d"])
refused(lambda: files.read_file("/data/bytes"), 404)

codes = CodeInterpreterSync.create(sandbox=sandbox).codes
context = codes.create_context(SupportedLanguage.PYTHON)
codes.run("x = 6", context=context)
same(codes.run("const n: number = 2; n + 2", language=SupportedLanguage.TYPESCRIPT).result[0].text, "4")
same(codes.run("1 / 0", context=context).error.name, "ZeroDivisionError")
same([found.id for found in codes.list_contexts(SupportedLanguage.PYTHON)], [context.id])

lines("python3 -m http.server 8000 >/dev/null 2>&1 & until (: </dev/tcp/127.0.0.1/8000) 2>/dev/null; do sleep 0.05; done", working_directory="/data")
endpoint = sandbox.get_endpoint(8000)
same(httpx.get(f"http://{endpoint.endpoint}/moved.txt", headers=endpoint.headers, timeout=30).text, "one\n2\n")

sandbox.pause()
same(sandbox.get_info().status.state, "Paused")
sandbox = SandboxSync.resume(sandbox.id, connection_config=config)
same(sandbox.files.read_file("/data/moved.txt"), "one\n2\n")
if os.environ["PAUSE_MODE"] == "Freeze":
    same(CodeInterpreterSync.create(sandbox=sandbox).codes.run("x * 7", context=context).result[0].text, "42")
sandbox.kill()
refused(sandbox.get_info, 404)

manual = SandboxSync.create("paddock/python-basic", connection_config=config, timeout=None)
same(manual.get_info().expires_at, None)
refused(lambda: manual.renew(timedelta(hours=1)), 409)
manual.kill()
print("passed")
