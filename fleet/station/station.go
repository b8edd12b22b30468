package station

import (
	"cmp"
	crand "crypto/rand"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/panichook"
	"github.com/roverdeck/roverdeck/fleet/internal/rotate"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/bus"
	"github.com/roverdeck/roverdeck/link/capture"
	"github.com/roverdeck/roverdeck/link/port"
)

// Options say how to run a station in the field.
type Options struct {
	Folder config.Folder
	// Config names the radio's link, and the Earth link if there is one.
	Config config.Config
	// ConfigFile is the path that Config was read from, or would have been if the file were there.
	// The station takes up changes to it while it runs. With "" it never looks.
	ConfigFile string
	// Override, unless it is nil, changes what is read from ConfigFile as the command line's flags changed Config.
	Override func(config.Config) config.Config
	Key      []byte
	Version  string
	// Bus is the address of the lander's bus, if it is to be heard, and BusPort our own port there or 0 for any.
	Bus     string
	BusPort uint16
	// OnEvent must not block, or call the station.
	OnEvent func(fleet.Event)
	// OnPanic is called if the engine panics, before that ends the process.
	OnPanic func()
}

// A Station is an Engine that runs in real time, with its ports, capture, store and control socket.
// It drives the Engine itself: leave Poll, Hear, PortChanged and Stop to it.
type Station struct {
	*Engine
	clock        *steadyClock
	recorder     *rotate.Recorder
	radio, earth *port.Port
	bus          *bus.Client

	folder   config.Folder
	db       *store.Store // nil until it has opened
	reopenAt time.Time

	wake          chan struct{}
	tried         chan struct{}
	configUpdates chan configUpdate
	// undo closes what was opened, last first.
	undo []func() error
}

// Start starts a station. It does not wait for its ports, which it keeps trying.
// With a damaged database it runs all the same, and takes no results. One from a newer version is an error.
func Start(o Options) (*Station, error) { return start(o, newSteadyClock(time.Now, uptime)) }

func start(o Options, clock *steadyClock) (*Station, error) {
	s := &Station{clock: clock, folder: o.Folder, wake: make(chan struct{}, 1), tried: make(chan struct{}), configUpdates: make(chan configUpdate)}
	if err := s.open(o); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	stop, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		panichook.Warn(o.OnPanic, func() { s.run(stop) })
	}()
	if o.ConfigFile != "" {
		go newConfigWatcher(o.ConfigFile, o.Override).run(s.configUpdates, stop)
	}
	s.onClose(func() {
		close(stop)
		<-done
		s.Stop()
	})
	return s, nil
}

func (s *Station) onClose(undo func()) {
	s.undo = append(s.undo, func() error { undo(); return nil })
}

func (s *Station) open(o Options) error {
	radio, err := port.Settings(o.Config.Link).Profile()
	if err != nil {
		return invalid(err)
	}
	earth, err := port.Settings(o.Config.Earth.Link).Profile()
	if err == nil && port.Settings(o.Config.Earth.Link).IsUDP() {
		err = errors.New("udp:// is only for rovers: use tcp://HOST:PORT or a serial device")
	}
	if err != nil {
		return invalid(fmt.Errorf("the Earth link: %w", err))
	}
	unlock, err := lockWithRetry(o.Folder)
	if err != nil {
		return err
	}
	s.undo = append(s.undo, unlock)

	setup := Setup{
		Run: fleet.Run{
			Version: o.Version, Link: o.Config.Link.Address, Baud: radio.Baud, Radio: radio.Radio,
			EarthLink: o.Config.Earth.Link.Address, Bus: o.Bus, Recording: true, Config: o.Config,
		},
		Key: o.Key, EarthRadio: earth.Radio, Rand: newRand(), Now: s.clock.now, OnEvent: o.OnEvent, Wake: s.wakeUp,
	}
	if setup.Store, setup.StoreErr = store.Open(o.Folder.Database()); errors.Is(setup.StoreErr, store.ErrNewer) {
		return setup.StoreErr
	}
	s.db = setup.Store
	s.undo = append(s.undo, s.closeStore)
	if err := s.openPorts(o); err != nil {
		return err
	}
	s.recorder = rotate.Start(o.Folder, o.Key, o.Config.CaptureSize)
	s.recorder.Configure(o.Config)
	s.undo = append(s.undo, s.recorder.Close)
	setup.Record = s.recorder.Record
	if s.Engine, err = NewEngine(setup); err != nil {
		return invalid(err)
	}
	if stopAPI, err := ServeAPI(s.Engine, o.Folder); err == nil {
		s.undo = append(s.undo, stopAPI)
	} else {
		// A full disk may have no room even for a socket. The radio matters more.
		s.Tell(fleet.Notice{Alarm: fleet.AlarmControl, Text: "subcommands cannot reach this station: " + err.Error()})
	}
	return nil
}

func (s *Station) openPorts(o Options) (err error) {
	if o.Bus != "" {
		if s.bus, err = bus.Dial(o.Bus, o.BusPort); err != nil {
			return err
		}
		s.onClose(s.bus.Close)
	}
	if s.radio, err = port.OpenStation(port.Settings(o.Config.Link), o.Key); err != nil {
		return invalid(err)
	}
	s.onClose(s.radio.Close)
	if o.Config.Earth.Link.Address != "" {
		if s.earth, err = port.Open(port.Settings(o.Config.Earth.Link)); err != nil {
			return invalid(err)
		}
		s.onClose(s.earth.Close)
	}
	return nil
}

// Tried is closed once the radio's port has been tried, whether or not it came up.
func (s *Station) Tried() <-chan struct{} { return s.tried }

// captureFile is the path of the capture being written.
func (s *Station) captureFile() string { return s.recorder.Health().File }

// Close stops the station. It does not wait for a port that is stuck.
func (s *Station) Close() (err error) {
	for _, undo := range slices.Backward(s.undo) {
		err = cmp.Or(err, undo())
	}
	s.undo = nil
	return err
}

// wakeUp makes run poll the engine at once. It never blocks.
func (s *Station) wakeUp() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// run hands the engine what the ports deliver, and the ports what the engine sends, until stop is closed.
func (s *Station) run(stop <-chan struct{}) {
	var earthEvents <-chan port.Event
	if s.earth != nil {
		earthEvents = s.earth.Events()
	}
	var datagrams <-chan []byte
	if s.bus != nil {
		datagrams = s.bus.Datagrams()
	}
	reloader := reloader{Engine: s.Engine}
	timer := time.NewTimer(0)
	defer timer.Stop()
	for tried := s.tried; ; {
		select {
		case <-stop:
			return
		case event := <-s.radio.Events():
			s.handlePortEvent(capture.Radio, event)
			if tried != nil {
				close(tried)
				tried = nil
			}
		case event := <-earthEvents:
			s.handlePortEvent(capture.Earth, event)
		case datagram := <-datagrams:
			s.Hear(capture.Bus, datagram)
		case update := <-s.configUpdates:
			if reloader.apply(update) {
				s.recorder.Configure(s.Config())
			}
		case <-s.wake:
		case <-timer.C:
		}
		if offset, set := s.clock.wasSet(); set {
			s.SetClockOffset(offset)
		}
		out, deadline := s.Poll()
		s.send(out)
		s.checkCapture()
		s.serveRequests()
		s.reopenStore()
		timer.Reset(deadline.Sub(s.clock.now()))
	}
}

// checkCapture starts a new capture file when one is due, and reports trouble with the capture or its disk.
func (s *Station) checkCapture() {
	s.captureTrouble(s.recorder.Tend(s.clock.now(), s.newCaptureFile))
	for _, note := range s.recorder.News() {
		s.lock()
		s.note(note)
		s.mu.Unlock()
	}
}

func (s *Station) handlePortEvent(channel capture.Channel, event port.Event) {
	if event.Kind == port.Received {
		s.Hear(channel, event.Data)
	} else {
		s.PortChanged(channel, event.Kind == port.Up, event.Reason)
	}
}

// send hands each transmission to its port. The protocol repeats what a port drops.
func (s *Station) send(out []Transmission) {
	for _, t := range out {
		switch t.Channel {
		case capture.Radio:
			s.radio.Send(codec.AppendKISS(nil, t.Data))
		case capture.Earth:
			s.earth.Send(codec.AppendKISS(nil, t.Data))
		default:
			if err := s.bus.Send(t.Data); err != nil {
				s.Tell(fleet.Notice{Alarm: fleet.AlarmBus, Text: "the message to the lander was not sent: " + err.Error()})
			}
		}
	}
}

// reopenStore tries again a database that would not open, as on a full disk. One that is damaged is the operator's to move.
func (s *Station) reopenStore() {
	db, err := s.store()
	if db != nil || errors.Is(err, store.ErrDamaged) || s.clock.now().Before(s.reopenAt) {
		return
	}
	_ = s.closeStore() // the engine could not read it, and has said so
	if s.db, err = store.Open(s.folder.Database()); err == nil {
		s.takeStore(s.db)
	}
	s.reopenAt = s.clock.now().Add(diskRetry)
}

func (s *Station) closeStore() error {
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}

// newRand returns a source of nonces that cannot be guessed from earlier ones.
func newRand() *rand.Rand {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // it never fails
	return rand.New(rand.NewChaCha8(seed))
}
