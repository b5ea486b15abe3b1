#!/bin/sh
# The executor runs code contexts itself. OpenSandbox's clients still wait for Jupyter's port to be open.
exec node -e "net.createServer((socket) => socket.destroy()).listen(${JUPYTER_PORT:-44771}, '127.0.0.1')"
