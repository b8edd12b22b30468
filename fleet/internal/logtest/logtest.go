// Package logtest makes the records and captures that tests of the fold, replay, export and sharing read.
// It panics on a value that the wire cannot hold.
package logtest

import (
	"encoding/json"
	"iter"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

var (
	// Key is the fleet's.
	Key = []byte("the key of our fleet")
	// OtherKey is another fleet's.
	OtherKey = []byte("the key of another fleet")
	// Start is when a Maker's clock starts.
	Start = time.Date(2030, 5, 17, 9, 0, 0, 0, time.UTC)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Signer signs with a key.
func Signer(key []byte) *codec.Signer { return must(codec.NewSigner(key)) }

// Maker makes records as of Now. Each packet has a fresh nonce.
type Maker struct {
	Now    time.Time
	Signer *codec.Signer
	Nonce  codec.Nonce // the last one used
}

// NewMaker starts at Start.
func NewMaker(key []byte) *Maker { return &Maker{Now: Start, Signer: Signer(key)} }

// Note makes a note.
func (m *Maker) Note(note fleet.Note) capture.Record {
	return capture.Record{Time: m.Now, Channel: capture.Note, Data: must(json.Marshal(note))}
}

// Run is the note that opens a run with these settings.
func (m *Maker) Run(c config.Config) fleet.Note {
	return fleet.Note{Run: &fleet.Run{Started: m.Now, Link: "test", Radio: link.DefaultRadio(), Config: c}}
}

// Frame seals a frame as it is.
func (m *Maker) Frame(f codec.Frame) capture.Record {
	return capture.Record{Time: m.Now, Sent: f.Path.Transmitter() == codec.Station, Data: must(m.Signer.Append(nil, f))}
}

// Packet makes a direct packet.
func (m *Maker) Packet(from, to codec.Name, t codec.Type, args []byte) capture.Record {
	m.Nonce++
	return m.Frame(codec.Frame{Header: codec.Header{NextHop: to, Destination: to, Path: codec.NewPath(from)}, Nonce: m.Nonce, Type: t, Args: args})
}

// Values are status fields.
type Values map[codec.Field]float64

// Report is that of a healthy rover near the default site, with progress, but for the values given.
func (m *Maker) Report(values Values) codec.Report {
	report := healthy
	Set(&report, codec.FieldTime, float64(m.Now.UnixMilli()))
	for field, value := range values {
		Set(&report, field, value)
	}
	return report
}

var healthy = func() codec.Report {
	report := codec.Report{HasProgress: true, Progress: codec.Progress{Location: codec.Location{Lat: 184_012_345, Lon: 776_000_500}, NextStatus: 10}}
	for field, value := range (Values{
		codec.FieldLat: 18.4, codec.FieldLon: 77.6, codec.FieldCharge: 80.25, codec.FieldInternalTemp: 21.5,
		codec.FieldAmbientTemp: -61.5, codec.FieldLight: 12000, codec.FieldWind: 4, codec.FieldElevation: 112.5, codec.FieldHours: 1234,
	}) {
		Set(&report, field, value)
	}
	return report
}()

// Set writes a field.
func Set(report *codec.Report, field codec.Field, value float64) {
	must(0, report.Status.Set(field, value))
}

// Status makes a direct Status packet.
func (m *Maker) Status(rover codec.Name, report codec.Report) capture.Record {
	return m.Packet(rover, codec.Station, codec.TypeStatus, report.Append(nil))
}

// Relayed is a frame as a relay sends it on to the station.
func (m *Maker) Relayed(record capture.Record, relay codec.Name) capture.Record {
	f, _ := m.Signer.Decode(record.Data)
	f.Path, _ = f.Path.With(relay)
	f.NextHop = codec.Station
	return m.Frame(f)
}

// WriteCapture writes records to a new temporary file, and returns its path.
func WriteCapture(t testing.TB, key []byte, records iter.Seq[capture.Record]) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "test.pcapng"))
	require.NoError(t, err)
	writer, err := capture.NewWriter(file, capture.Fingerprint(key))
	require.NoError(t, err)
	for record := range records {
		if err := writer.Write(record); err != nil {
			t.Fatal(err)
		}
	}
	require.NoError(t, writer.Flush())
	require.NoError(t, file.Close())
	return file.Name()
}

// WriteFile writes a new temporary file, and returns its path.
func WriteFile(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.log")
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

// Fold is the state after those of the records that are no later than an instant, at that instant.
func Fold(key []byte, records []capture.Record, until time.Time, onEvent func(fleet.Event)) *fleet.Snapshot {
	state := fleet.NewState(Signer(key), onEvent)
	for _, record := range records {
		if !record.Time.After(until) {
			state.Apply(record)
		}
	}
	state.Advance(until)
	return state.Snapshot()
}
