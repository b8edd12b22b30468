package earth

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/rotate"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/port"
)

// folderPoll is how often the far end looks for what other processes have put in its folder.
const folderPoll = time.Second

// A FarEnd is Earth's end of the link, in real time, with its port and its data folder.
type FarEnd struct {
	folder   config.Folder
	settings config.Config
	key      []byte
	profile  port.Profile
	unlock   func() error
	store    *store.Store
	port     *port.Port
	tried    port.Event
}

// Listen takes a data folder, and serves the Earth link of the settings as port.Serve does.
// It returns once the port has been tried, whether or not it came up.
func Listen(ctx context.Context, folder config.Folder, settings config.Config, key []byte) (_ *FarEnd, err error) {
	f := &FarEnd{folder: folder, settings: settings, key: key}
	defer func() {
		if err != nil {
			err = errors.Join(err, f.Close())
		}
	}()
	f.profile, err = port.Settings(settings.Earth.Link).Profile()
	if err != nil {
		return nil, err
	}
	f.unlock, err = folder.Lock()
	if err != nil {
		return nil, err
	}
	f.store, err = store.Open(folder.Database())
	if err != nil {
		return nil, err
	}
	// A subcommand that runs from now on must find the folder to be Earth's. If this fails, Run tries again and says why.
	_, _, _ = f.store.BecomeEarth(newID(newRand()))
	f.port, err = port.Serve(port.Settings(settings.Earth.Link))
	if err != nil {
		return nil, err
	}
	select {
	case f.tried = <-f.port.Events():
	case <-ctx.Done():
	}
	return f, nil
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// Link is the address for the station to use.
func (f *FarEnd) Link() string { return f.port.Link() }

// Run receives and records until ctx ends, however often the port drops. Call it once.
// The version is the program's, for the capture. onEvent must not block.
func (f *FarEnd) Run(ctx context.Context, version string, onEvent func(fleet.Event)) (err error) {
	r, err := NewReceiver(Setup{
		Key: f.key, Radio: f.profile.Radio, Settings: f.settings.Earth, Store: f.store,
		Rand: newRand(),
	}, f.settings.Experiments, onEvent)
	if err != nil {
		return err
	}
	recorder := rotate.Start(f.folder, f.key, f.settings.CaptureSize)
	defer func() { err = errors.Join(err, recorder.Close()) }()
	recorder.Configure(f.settings)
	r.record, r.now = recorder.Record, time.Now()
	run := &fleet.Run{
		Started: r.now.UTC(), Version: version, Link: f.Link(), Baud: f.profile.Baud, Radio: f.profile.Radio,
		Recording: true, Config: f.settings,
	}
	r.note(fleet.Note{Run: run})
	defer r.note(fleet.Note{Stop: true})
	restate := func(start func()) {
		start()
		r.note(fleet.Note{Restated: true, Run: run})
		r.note(fleet.Note{Restated: true, Port: r.port})
	}

	var deframer codec.Deframer
	handle := func(event port.Event) {
		now := time.Now()
		if event.Kind != port.Received {
			r.SetPortUp(now, event.Kind == port.Up, event.Reason)
		}
		for frame, rest, ok := deframer.Next(event.Data); ok; frame, rest, ok = deframer.Next(rest) {
			r.Receive(now, frame)
		}
	}
	handle(f.tried)
	timer := time.NewTimer(0)
	defer timer.Stop()
	folderTicker := time.NewTicker(folderPoll)
	defer folderTicker.Stop()
	for {
		select {
		case <-folderTicker.C:
			if err := f.takeRestore(r); err != nil {
				return err
			}
			r.Kick()
		case <-ctx.Done():
			return nil
		case event := <-f.port.Events():
			handle(event)
		case <-timer.C:
		}
		now := time.Now()
		frames, deadline := r.Poll(now)
		for _, frame := range frames {
			f.port.Send(codec.AppendKISS(nil, frame))
		}
		if err := recorder.Tend(now, restate); err != nil {
			r.warn("capture", err.Error())
		}
		for _, note := range recorder.News() {
			r.note(note)
		}
		timer.Reset(time.Until(earliest(deadline, now.Add(folderPoll))))
	}
}

// takeRestore puts a staged backup, if there is one, in the database's place. It fails only if no database opens then.
func (f *FarEnd) takeRestore(r *Receiver) error {
	database := f.folder.Database()
	if !store.RestoreIsStaged(database) {
		return nil
	}
	_ = f.store.Close() // everything in it has been committed
	text := "the database was restored from a backup"
	if _, err := store.FinishRestore(database); err != nil {
		text = "the backup was not restored: " + err.Error()
	}
	r.note(fleet.Note{Notice: &fleet.Notice{Text: text}})
	var err error
	f.store, err = store.Open(database)
	if err != nil {
		return err
	}
	return r.useStore(f.store)
}

// Close gives up the port and the folder. Run must have returned.
func (f *FarEnd) Close() (err error) {
	if f.port != nil {
		f.port.Close()
	}
	if f.store != nil {
		err = f.store.Close()
	}
	if f.unlock != nil {
		err = errors.Join(err, f.unlock())
	}
	return err
}
