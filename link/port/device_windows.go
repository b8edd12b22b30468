package port

import (
	"errors"
	"io"

	"go.bug.st/serial"
)

const canTellBacklog = false

type device struct{ serial.Port }

func openDevice(path string, s Settings, baud int) (io.ReadWriteCloser, error) {
	line, err := openSerial(path, s, baud)
	if err != nil {
		return nil, err
	}
	return device{line}, nil
}

// Close first aborts a write that hangs, and drops the bytes that would go out late.
func (d device) Close() error {
	_ = d.ResetOutputBuffer()
	return d.Port.Close()
}

func unsent(uintptr) int { return 0 }

func ptyTransport() (transport, string, error) {
	return transport{}, "", errors.New("there are no ptys on Windows: serve on tcp://127.0.0.1:0 instead")
}
