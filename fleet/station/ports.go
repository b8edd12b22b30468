package station

import (
	"errors"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link/capture"
)

// portStates is the state of the ports.
type portStates struct {
	radio, earth         codec.Deframer
	radioPort, earthPort *fleet.PortNote // nil until tried
	upSince              time.Time
	deafUntil            time.Time     // what comes before then waited in a buffer while the computer slept
	signer               *codec.Signer // shared with the link and the state

	// unframed counts the radio's bytes, since the last note of noise, that are not yet part of any frame or report.
	unframed    int
	skippedRuns uint64 // that were reported
	lastByteAt  time.Time
}

func (l *portStates) radioUp() bool { return l.radioPort != nil && l.radioPort.Up }

// Hear takes bytes from the radio's or the Earth link's port, or one datagram from the bus.
func (e *Engine) Hear(channel capture.Channel, data []byte) {
	e.lock()
	defer e.mu.Unlock()
	switch {
	case e.stopped:
	case channel != capture.Earth && e.now.Before(e.ports.deafUntil):
		// Its age is unknown, so it must not pass for new. What matters is sent again.
	case channel == capture.Radio:
		e.ports.unframed += len(data)
		e.ports.lastByteAt = e.now
		reported := e.ports.radio.ReportBytes
		for frame, rest, ok := e.ports.radio.Next(data); ok; frame, rest, ok = e.ports.radio.Next(rest) {
			e.ports.unframed -= codec.KISSLen(frame)
			e.hearFrame(frame, e.ports.radio.Signal())
		}
		e.ports.unframed -= int(e.ports.radio.ReportBytes - reported)
	case channel == capture.Earth:
		for frame, rest, ok := e.ports.earth.Next(data); ok; frame, rest, ok = e.ports.earth.Next(rest) {
			e.record(capture.Earth, false, frame)
			if e.earth != nil {
				e.earth.Receive(e.now, frame)
			}
		}
	case channel == capture.Bus:
		e.record(capture.Bus, false, data)
	}
}

// hearFrame records a frame from the radio, with what the radio reported about it, and hands it to the link.
func (e *Engine) hearFrame(frame []byte, signal codec.Signal) {
	e.record(capture.Radio, false, frame)
	if signal.HasRSSI {
		e.noteSignal(frame, signal)
	}
	if header, ok := codec.DecodeHeader(frame); ok && header.Path.Author().IsRover() {
		e.reconciler.check(header.Path.Author())
	}
	e.node.Receive(e.now, frame)
	e.pollNode()
}

// noteSignal records how well a frame was heard. Another fleet's frame says nothing about our rover of that number.
func (e *Engine) noteSignal(frame []byte, signal codec.Signal) {
	decoded, verdict := e.ports.signer.Decode(frame)
	if verdict != codec.Intact || !decoded.Path.Transmitter().IsRover() {
		return
	}
	note := fleet.SignalNote{Rover: decoded.Path.Transmitter(), RSSI: signal.RSSI}
	if signal.HasSNR {
		note.SNR = &signal.SNR
	}
	e.note(fleet.Note{Signal: &note})
}

// PortChanged says that the radio's or the Earth link's port has come up, or why it is down.
func (e *Engine) PortChanged(channel capture.Channel, up bool, reason string) {
	e.lock()
	defer e.mu.Unlock()
	e.setPort(channel, up, reason)
}

func (e *Engine) setPort(channel capture.Channel, up bool, reason string) {
	note := &fleet.PortNote{Earth: channel == capture.Earth, Up: up, Reason: reason}
	if note.Earth {
		e.ports.earthPort = note
		if e.earth != nil {
			e.earth.SetPortUp(up)
		}
	} else {
		e.ports.radioPort, e.ports.upSince = note, e.now
		e.node.SetPortUp(e.now, up)
	}
	e.note(fleet.Note{Port: note})
}

// reportNoise records the bytes that came outside any frame. It does not count the start of a frame that is still arriving.
func (e *Engine) reportNoise() {
	const longerThanAnyFrame = 4200
	l := &e.ports
	runs := l.radio.Skipped - l.skippedRuns
	if runs > 0 || l.unframed > longerThanAnyFrame || (l.unframed > 0 && e.now.Sub(l.lastByteAt) >= tickPeriod/2) {
		bytes := max(l.unframed, 0)
		e.note(fleet.Note{Noise: &fleet.NoiseNote{Bytes: uint64(bytes), Runs: runs}})
		l.unframed, l.skippedRuns = 0, l.radio.Skipped
	}
	l.unframed = max(l.unframed, 0)
}

func (e *Engine) transmit(channel capture.Channel, frames ...[]byte) {
	for _, frame := range frames {
		e.record(channel, true, frame)
		e.out = append(e.out, Transmission{Channel: channel, Data: frame})
	}
}

func (e *Engine) pollEarth() time.Time {
	if e.earth == nil {
		return time.Time{}
	}
	frames, note, deadline, err := e.earth.Poll(e.now)
	if err != nil {
		e.noteDatabase(err)
	}
	e.transmit(capture.Earth, frames...)
	if note != nil {
		e.note(fleet.Note{Earth: note})
	}
	return deadline
}

// CutEngine sends ENGINE_CUTOFF on the lander's bus.
func (e *Engine) CutEngine() error {
	e.lock()
	defer e.mu.Unlock()
	if e.setup.Run.Bus == "" {
		return invalid(errors.New("this station is not on the lander's bus: start it with --bus"))
	}
	cutoff := moonwire.Message{Type: moonwire.TypeCutoff, TimeMS: uint32(e.state.Current().Lander.MissionTime.Milliseconds())}
	e.transmit(capture.Bus, cutoff.Append(nil))
	e.tickSoon()
	return nil
}
