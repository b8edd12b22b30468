package logtest

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"iter"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Steady yields n Status packets of 50 rovers that each send one every 10 s, and whose charge now and then runs low.
func Steady(n int) iter.Seq[capture.Record] {
	return func(yield func(capture.Record) bool) {
		m := NewMaker(Key)
		for i := range n {
			m.Now = m.Now.Add(200 * time.Millisecond)
			report := m.Report(nil)
			Set(&report, codec.FieldCharge, 100-float64((i/50+i%50*97)%3400)/40)
			report.Progress.Location.Lat += int32(i / 50 % 9973)
			if !yield(m.Status(codec.Name(i%50+1), report)) {
				return
			}
		}
	}
}

// BareHashing returns the work that no reader of a Status packet can avoid: its SHA-1 and its HMAC.
func BareHashing() func() {
	m := NewMaker(Key)
	frame := m.Status(1, m.Report(nil)).Data
	packet := frame[7 : len(frame)-sha1.Size]
	mac, sum := hmac.New(sha256.New, Key), make([]byte, 0, sha256.Size)
	return func() {
		checksum := sha1.Sum(packet)
		mac.Reset()
		mac.Write(packet[:len(packet)-7])
		sum = mac.Sum(sum[:0])
		sum[0] ^= checksum[0]
	}
}

// Random makes a run of about n records of every kind, with silences, damage and restarts.
func Random(seed uint64, n int) []capture.Record {
	g := generator{Maker: NewMaker(Key), Rand: rand.New(rand.NewPCG(seed, 0)), foreign: NewMaker(OtherKey)}
	g.note(g.Run(config.Default()))
	for len(g.records) < n {
		switch luck := g.IntN(200); {
		case luck == 0:
			g.Now = g.Now.Add(time.Duration(g.Int64N(int64(10 * time.Minute))))
		case luck < 160:
			g.Now = g.Now.Add(time.Duration(g.Int64N(int64(time.Second))))
		}
		if rover := codec.Name(g.IntN(6) + 1); g.IntN(5) > 0 {
			g.frames(rover)
		} else {
			g.notes(rover)
		}
	}
	return g.records
}

type generator struct {
	*Maker
	*rand.Rand
	foreign *Maker
	records []capture.Record
	results int64
}

func (g *generator) add(records ...capture.Record) { g.records = append(g.records, records...) }
func (g *generator) note(note fleet.Note)          { g.add(g.Note(note)) }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) frames(rover codec.Name) {
	report := g.Report(Values{codec.FieldCharge: pick(g, 5.0, 15, 21, 60), codec.FieldAlert: float64(g.IntN(20) / 19)})
	status := g.Status(rover, report)
	switch g.IntN(12) {
	case 0:
		g.add(status, g.Relayed(status, 9))
	case 1:
		status.Data[g.IntN(len(status.Data))] ^= 0x10
		g.add(status)
	case 2:
		g.foreign.Now = g.Now
		g.add(g.foreign.Status(rover+20, report))
	case 3:
		g.add(g.Packet(codec.Station, rover, codec.TypeWhosHere, nil))
	case 4:
		size := codec.SizeOf(codec.KindResults, make([]byte, g.IntN(3)))
		g.add(g.Packet(rover, codec.Station, codec.TypeSize, size.Append(nil)))
		g.add(g.Packet(codec.Station, rover, codec.TypeAck, g.Nonce.Append(nil)))
	case 5:
		height := g.Float64() * 50
		message := must(moonwire.NewAltimeter(uint32(g.Now.UnixMilli()), [3]float64{height, height, pick(g, height, 900)}))
		g.add(capture.Record{Time: g.Now, Channel: capture.Bus, Data: message.Append(nil)})
	case 6:
		g.add(g.Packet(rover, codec.Station, codec.TypeOwner, slices.Repeat([]byte{7}, g.IntN(9))))
	default:
		g.add(status)
	}
}

func (g *generator) notes(rover codec.Name) {
	switch g.IntN(9) {
	case 0:
		g.note(fleet.Note{Port: &fleet.PortNote{Up: g.IntN(3) > 0}})
	case 1:
		g.note(fleet.Note{Verdict: &fleet.VerdictNote{Rover: rover, State: pick(g, fleet.Away, fleet.Dead)}})
	case 2:
		state := pick(g, fleet.Queued, fleet.Sending, fleet.Acknowledged, fleet.Expired)
		g.note(fleet.Note{Command: &fleet.Command{Serial: g.Uint64N(40), Rover: rover, State: state, Summary: "hold"}})
	case 3:
		state := pick(g, mission.Assigned, mission.Unconfirmed, mission.Overdue, mission.Done)
		g.note(fleet.Note{Mission: &mission.Mission{ID: g.Uint32N(5), State: state, Holders: []mission.Holder{{Rover: rover}}}})
	case 4:
		g.results++
		g.note(fleet.Note{Result: &mission.Result{ID: g.results, Identity: codec.Identity{Rover: rover}, Carrier: rover}})
	case 5:
		g.note(fleet.Note{Earth: &fleet.EarthNote{Open: true, Delivered: []int64{g.Int64N(g.results + 1)}}})
	case 6:
		g.note(fleet.Note{Message: &fleet.Message{Rover: rover, State: fleet.Received, Data: []byte("hello")}})
	case 7:
		name := pick(g, "charge", fleet.AlarmStale, fleet.AlarmAlert)
		g.note(fleet.Note{Alarm: &fleet.AlarmAction{Rover: rover, Name: name, ShelveFor: pick(g, 0, time.Minute)}})
	default:
		if g.IntN(60) == 0 {
			g.note(g.Run(config.Default()))
		}
	}
}
