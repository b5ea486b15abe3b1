"""Has the published MCP server, whose program is the argument, create a sandbox, run a command and delete it."""

import json
import subprocess
import sys

server = subprocess.Popen([sys.executable, "-S", sys.argv[1]], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def send(**message: object) -> None:
    print(json.dumps({"jsonrpc": "2.0", **message}), file=server.stdin, flush=True)


def ask(method: str, **params: object) -> dict:
    send(id=1, method=method, params=params)
    result = next(reply for reply in map(json.loads, server.stdout) if "id" in reply)["result"]
    assert not result.get("isError"), result
    return result


def tool(name: str, **arguments: object) -> dict:
    return ask("tools/call", name=name, arguments=arguments)["structuredContent"]


ask("initialize", protocolVersion="2025-06-18", capabilities={}, clientInfo={"name": "test", "version": "1"})
send(method="notifications/initialized")
sandbox_id = tool("sandbox_create", image="paddock/python-basic")["sandbox_id"]
output = tool("command_run", sandbox_id=sandbox_id, command="echo $((6 * 7))")["logs"]["stdout"]
tool("sandbox_kill", sandbox_id=sandbox_id)
server.stdin.close()
server.wait()
print(json.dumps({"id": sandbox_id, "output": output[0]["text"]}))
