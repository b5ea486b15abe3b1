#!/bin/sh
# Installs the npm packages, which the rest of the set-up needs in order to run at all.
set -e
cd "$(dirname "$0")/.."

node -e '
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major > 20 || (major === 20 && minor >= 19)) process.exit(0);
  console.error("Paddock needs Node.js 20.19 or later, and this is " + process.version + ".");
  process.exit(1);
'

# npm runs `pack` at the end of an install too, and then the packages are there.
if [ "$1" = pack ] && [ -d node_modules/tsx ]; then
  :
elif ! cmp -s package-lock.json node_modules/.installed-lock.json; then
  echo "Installing npm packages"
  npm ci --global=false --dry-run=false --include=dev --ignore-scripts --loglevel=error
  cp package-lock.json node_modules/.installed-lock.json
fi

exec node --import tsx tools/setup/main.ts "$@"
