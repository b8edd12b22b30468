package port

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"syscall"

	"go.bug.st/serial"
)

var (
	errBusy      = errors.New("another program holds the lock")
	errUnplugged = errors.New("the adapter is not plugged in")
)

// deviceTransport connects to a serial device. Once it has opened a USB adapter it keeps to that one: the adapter may
// come back under another name, and its old name may go to a device that must not be sent our bytes.
func deviceTransport(s Settings, baud int, adapters *adapterSet) transport {
	ours := adapters.add(s.Address)
	connect := func(context.Context) (io.ReadWriteCloser, error) {
		path, err := adapters.locate(ours)
		if err != nil {
			return nil, err
		}
		conn, err := openDevice(path, s, baud)
		if err != nil {
			return nil, explain(err, s.Address, baud)
		}
		adapters.identify(ours, path)
		return conn, nil
	}
	return transport{
		connect: connect, retry: retryPeriod, close: func() { adapters.remove(ours) },
		gone: fmt.Sprintf("%s is missing or unplugged: plug it in, or see roverdeck ports", s.Address),
	}
}

// openSerial opens and configures the line.
func openSerial(path string, s Settings, baud int) (serial.Port, error) {
	mode := serial.Mode{BaudRate: baud}
	if s.DTR != nil || s.RTS != nil {
		mode.InitialStatusBits = &serial.ModemOutputBits{DTR: s.DTR == nil || *s.DTR, RTS: s.RTS == nil || *s.RTS}
	}
	line, err := serial.Open(path, &mode)
	if hasCode(err, serial.InvalidSerialPort) && mode.InitialStatusBits != nil {
		// A pseudo-terminal has no such lines.
		line, err = serial.Open(path, &serial.Mode{BaudRate: baud})
	}
	if err != nil {
		return nil, err
	}
	// What arrived before now is of unknown age, and must not pass for live.
	_ = line.ResetInputBuffer()
	return line, nil
}

func hasCode(err error, code serial.PortErrorCode) bool {
	var portErr *serial.PortError
	return errors.As(err, &portErr) && portErr.Code() == code
}

// explain turns a failure to open into a fault, unless the device is simply not there.
func explain(err error, name string, baud int) error {
	switch {
	case errors.Is(err, fs.ErrNotExist), hasCode(err, serial.PortNotFound), errors.Is(err, syscall.ENXIO), errors.Is(err, syscall.ENODEV):
		return err
	case errors.Is(err, fs.ErrPermission), hasCode(err, serial.PermissionDenied):
		if runtime.GOOS == "linux" {
			return faultf("permission denied on %s: join its group (sudo usermod -aG dialout $USER, or uucp on some systems), then log in again", name)
		}
		return faultf("permission denied on %s: give your user access to it", name)
	case errors.Is(err, errBusy), errors.Is(err, syscall.EBUSY), hasCode(err, serial.PortBusy):
		return faultf("%s is busy: close the program that has it open, such as another station, a serial monitor or ModemManager", name)
	case hasCode(err, serial.InvalidSpeed):
		return faultf("%s cannot run at %d baud: choose another with --baud", name, baud)
	case hasCode(err, serial.InvalidSerialPort), errors.Is(err, syscall.EISDIR):
		return faultf("%s is not a serial port that runs at %d baud: see roverdeck ports, or for a log use roverdeck replay", name, baud)
	}
	return faultf("cannot open %s (%v): see roverdeck ports", name, err)
}
