package export

import (
	"bufio"
	"context"
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet/internal/logs"
	"github.com/roverdeck/roverdeck/link/capture"
)

// readTimed passes on the records that are wanted, each with its time of day, until the table fails.
func (x *Export) readTimed(ctx context.Context, t *table, each func(*capture.Record, *codec.Signer)) error {
	var clock logs.Clock
	var run runClock
	var signer *codec.Signer
	return x.read(ctx, func(file logs.File) { clock, signer = file.Clock(), file.Key.Signer() }, func(r *capture.Record) error {
		if r.Channel == capture.Note {
			run.observe(r.Data)
			return nil
		}
		clock.Stamp(r, signer)
		r.Time = r.Time.Add(run.offset)
		if x.options.wantsTime(r.Time) {
			each(r, signer)
		}
		return t.err
	})
}

func direction(r *capture.Record) string {
	if r.Sent {
		return "sent"
	}
	return "received"
}

func (x *Export) writePackets(ctx context.Context, out *bufio.Writer) error {
	t := x.newTable(out, "link", "direction", "verdict", "bytes", "author", "destination", "next_hop", "path", "nonce", "type", "name", "hex")
	return x.readTimed(ctx, t, func(r *capture.Record, signer *codec.Signer) {
		if r.Channel != capture.Radio && r.Channel != capture.Earth {
			return
		}
		f, verdict := signer.Decode(r.Data)
		if o := &x.options; len(o.Rovers) > 0 && (verdict == codec.BadHeader || !o.wantsRover(f.Path.Author()) && !o.wantsRover(f.Destination)) {
			return
		}
		t.begin(r.Time)
		t.text([...]string{capture.Radio: "radio", capture.Earth: "earth"}[r.Channel])
		t.text(direction(r))
		if verdict == codec.Intact && signer == nil {
			t.text("unverified")
		} else {
			t.text(verdict.String())
		}
		t.whole(uint64(len(r.Data)))
		if verdict == codec.BadHeader {
			t.skip(7)
		} else {
			t.whole(uint64(f.Path.Author()))
			t.whole(uint64(f.Destination))
			t.whole(uint64(f.NextHop))
			t.text(pathText(f.Path))
			t.whole(uint64(f.Nonce))
			t.whole(uint64(f.Type))
			t.text(f.Type.String())
		}
		t.text(hex.EncodeToString(r.Data))
		t.end()
	})
}

func pathText(path codec.Path) string {
	var names []string
	for _, name := range path.Names() {
		names = append(names, strconv.Itoa(int(name)))
	}
	return strings.Join(names, ">")
}

func (x *Export) writeLander(ctx context.Context, out *bufio.Writer) error {
	t := x.newTable(out, "direction", "type", "type_hex", "name", "time_ms", "malformed",
		"head1_m", "head2_m", "head3_m", "median_m", "height_m", "payload")
	unreadable := 0
	err := x.readTimed(ctx, t, func(r *capture.Record, _ *codec.Signer) {
		if r.Channel != capture.Bus {
			return
		}
		m, err := moonwire.Decode(r.Data)
		if err != nil {
			unreadable++
			return
		}
		t.begin(r.Time)
		t.text(direction(r))
		t.whole(uint64(m.Type))
		t.text(m.Type.String())
		t.text(m.Name())
		t.whole(uint64(m.TimeMS))
		t.flag(m.Malformed())
		if heads, ok := m.Heads(); ok {
			for _, metres := range append(heads[:], slices.Sorted(slices.Values(heads[:]))[1]) {
				t.number(math.Round(metres*1000) / 1000)
			}
		} else {
			t.skip(4)
		}
		if height, ok := m.Height(); ok {
			t.number(height)
		} else {
			t.skip(1)
		}
		t.text(hex.EncodeToString(m.Payload))
		t.end()
	})
	if unreadable > 0 {
		x.warn("datagrams skipped as too short or too long for a message: " + strconv.Itoa(unreadable))
	}
	return err
}
