package config

import (
	"errors"
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/port"
)

const (
	maxAddress = 250
	maxWindows = 2000
	// minDutyCycle is the strictest limit of the European 868 MHz bands.
	minDutyCycle = 0.001
)

// reader takes a link's keys, or its address alone.
func (l *Link) reader() userfile.Reader {
	var radios []string
	for _, profile := range port.Profiles() {
		radios = append(radios, profile.Name)
	}
	address := userfile.Text(&l.Address, maxAddress)
	keys := userfile.Map(
		userfile.Key("address", address, "device", "port"),
		userfile.Key("radio", userfile.OneOf(&l.Radio, radios...)),
		userfile.Key("baud", userfile.Int(&l.Baud, 300, 4_000_000)),
		userfile.Key("mtu", userfile.Int(&l.MTU, 1, codec.MaxPacket)),
		userfile.Key("dtr", userfile.Optional(&l.DTR, userfile.Bool)),
		userfile.Key("rts", userfile.Optional(&l.RTS, userfile.Bool)),
		userfile.Key("duty_cycle", l.readDutyCycle),
	)
	return func(v userfile.Value) error {
		if v.IsScalar() {
			return address.Then(l.check).Read(v)
		}
		return keys.Then(l.check).Read(v)
	}
}

// readDutyCycle refuses a share of 1, because someone who writes a bare 1 more likely means 1% than no limit.
func (l *Link) readDutyCycle(v userfile.Value) error {
	if v.IsOff() {
		return nil
	}
	if err := userfile.Share(&l.DutyCycle).Read(v); err != nil {
		return err
	}
	if l.DutyCycle < minDutyCycle || l.DutyCycle == 1 {
		return errors.New("duty_cycle must be at least 0.1% and less than 100%: write it with the sign, like 1%, or write off for no limit")
	}
	return nil
}

func (l *Link) check() error {
	_, err := port.Settings(*l).Profile()
	return err
}

func (e *Earth) reader() userfile.Reader {
	return userfile.Map(
		userfile.Key("link", e.Link.reader().Then(e.checkLink)),
		userfile.Key("windows", userfile.List(maxWindows, e.readWindow)),
		userfile.Key("repeat", userfile.Duration(&e.Repeat, 100*time.Millisecond, userfile.Day)),
		userfile.Key("orders", userfile.Bool(&e.Orders)),
	)
}

func (e *Earth) checkLink() error {
	if port.Settings(e.Link).IsUDP() {
		return errors.New("udp:// is only for rovers: give the Earth link as tcp://HOST:PORT or a serial device")
	}
	if e.Link.DutyCycle != 0 {
		return errors.New("the Earth link cannot keep to a duty_cycle: limit the time for which it transmits with windows")
	}
	return nil
}

func (e *Earth) readWindow(v userfile.Value) error {
	const year = 366 * userfile.Day
	var w Window
	if err := userfile.Map(
		userfile.Key("start", userfile.Time(&w.Start)).Required(),
		userfile.Key("length", userfile.Duration(&w.Length, time.Second, year)).Required(),
		userfile.Key("every", userfile.Duration(&w.Every, 0, year)),
	).Read(v); err != nil {
		return err
	}
	if w.Every != 0 && w.Every < w.Length {
		return fmt.Errorf("a window of %s cannot come every %s", userfile.FormatDuration(w.Length), userfile.FormatDuration(w.Every))
	}
	e.Windows = append(e.Windows, w)
	return nil
}
