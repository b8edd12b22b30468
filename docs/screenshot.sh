#!/usr/bin/env bash
# Remakes screenshot.png: the demo, with a survey half filled in.
# On Debian it needs tmux xvfb xauth xterm x11-apps netpbm fonts-dejavu-core.
set -euo pipefail
cd "$(dirname "$0")"
export LC_ALL=C.UTF-8
columns=150 rows=42
folder=$(mktemp -d)
pane() { tmux -u -f /dev/null -S "$folder/tmux" "$@"; }
trap 'pane kill-server 2>/dev/null; rm -rf "$folder"' EXIT
go build -o "$folder/roverdeck" ..

# press KEY [TIMES] types as slowly as a person does, since the console takes a quick y for a paste.
press() {
	pane send-keys -N "${2:-1}" -- "$1"
	sleep 0.3
}
await() { until pane capture-pane -p | grep -qE "$1"; do sleep 0.1; done; }

pane new-session -d -x "$columns" -y "$rows" \
	"env -u TMUX TERM=xterm-256color COLORTERM=truecolor '$folder/roverdeck' --data '$folder' --theme dark"
await '12 Willow'
sleep 3
press p
press 2
press a
press Up 7
press a
press Left 19
press a
press Left 7
press Down 9
press a
press Down 10
press Right 14
press a
press Up 3
press Right 14
press Enter
press 50
await 'about '
press Enter
press y
press e
press p
press '>' 5
sleep "${RUN_SECONDS:-9}"
press '<' 5
sleep 3
pane capture-pane -e -N -p >"$folder/screen"

cat >"$folder/pose" <<POSE
printf '\033[?25l%s' "\$(cat '$folder/screen')"
sleep 2
xwd -silent -nobdrs -id "\$WINDOWID" -out '$folder/window'
POSE
xvfb-run --auto-servernum --server-args='-screen 0 1600x1000x24 -nolisten tcp' \
	xterm -geometry "${columns}x$rows" -fa 'DejaVu Sans Mono' -fs 11 -bg '#121212' -e sh "$folder/pose"
xwdtopnm "$folder/window" | pnmdepth 255 | pnmtopng >screenshot.png
