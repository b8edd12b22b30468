package port

import "golang.org/x/sys/unix"

// The requests that read and write a terminal's settings.
const getTermios, setTermios = unix.TCGETS, unix.TCSETS
