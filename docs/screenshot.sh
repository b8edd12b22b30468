#!/usr/bin/env bash
# Remakes screenshot.png from the running demo. On Debian it needs xvfb xauth xterm x11-apps netpbm fonts-dejavu-core.
set -euo pipefail
cd "$(dirname "$0")"
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
go build -o "$folder/roverdeck" ..

# The picture is taken from inside the terminal, 40 s in, when the demo has raised its alarms.
cat >"$folder/pose" <<POSE
(sleep 40; xwd -silent -nobdrs -id "\$WINDOWID" -out "$folder/window"; kill \$\$) &
exec "$folder/roverdeck" --data "$folder" --theme dark
POSE
LC_ALL=C.UTF-8 xvfb-run --auto-servernum --server-args='-screen 0 1600x1000x24' \
	xterm -tn xterm-256color -geometry 140x41 -fa 'DejaVu Sans Mono' -fs 11 -bg '#121212' -e sh "$folder/pose"
xwdtopnm "$folder/window" | pnmdepth 255 | pnmtopng >screenshot.png
