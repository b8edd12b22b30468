package sim

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// startForeignFleet puts another fleet on the channel. Its devices have the same names as ours, and another key.
func (f *simulation) startForeignFleet() {
	signer, err := codec.NewSigner([]byte("the fleet next door"))
	f.fail(err)
	r := f.newRand()
	for i := range f.scenario.settings.Air.OtherFleet {
		name, at := codec.Name(i), randomPoint(r, 0, f.air.settings.Range)
		radio := f.air.addRadio(func() point { return at }, func(_, _ []byte) {})
		var talk func()
		talk = func() {
			frame := codec.Frame{Header: codec.Header{Path: codec.NewPath(name)}, Nonce: codec.Nonce(r.Uint32())}
			if name == codec.Station {
				// Obeyed, this would send one of our rovers to the south pole and lock out our own commands.
				to := codec.Name(1 + r.IntN(int(codec.MaxRover)))
				order := codec.Order{Serial: uint64(f.scheduler.now().AddDate(1, 0, 0).UnixMilli())}
				frame.NextHop, frame.Destination, frame.Type, frame.Args = to, to, codec.TypeCommand, order.Append(nil)
			} else {
				var report codec.Report
				f.fail(report.Status.Set(codec.FieldTime, float64(f.scheduler.now().UnixMilli())))
				frame.Type, frame.Args = codec.TypeStatus, report.Append(nil)
			}
			raw, err := signer.Append(nil, frame)
			f.fail(err)
			radio.send(raw)
			f.scheduler.after(10*time.Second+time.Duration(r.Int64N(int64(20*time.Second))), talk)
		}
		f.scheduler.after(time.Duration(r.Int64N(int64(10*time.Second))), talk)
	}
}

// startNoise has the station's modem print a banner, and bursts of static between frames.
func (f *simulation) startNoise(toStation func(line []byte)) {
	every := f.scenario.settings.Air.NoiseEvery
	if every == 0 {
		return
	}
	r := f.newRand()
	var crackle func()
	crackle = func() {
		static := make([]byte, 1+r.IntN(40))
		for i := range static {
			static[i] = byte(r.Uint32())
		}
		toStation(static)
		f.scheduler.after(time.Duration(r.ExpFloat64()*float64(every)), crackle)
	}
	f.scheduler.after(0, func() {
		toStation([]byte("\r\nmodem ready, 57600 8N1\r\n"))
		f.scheduler.after(every, crackle)
	})
}
