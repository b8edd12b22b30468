package store

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	// What rows count as against the room, besides their data.
	segmentCost = 64
	sizeCost    = 4096
	// sizesPerTag and versionsPerOffset bound the work that contradictory pieces can cause.
	sizesPerTag       = 8
	versionsPerOffset = 8
)

// Intake is what became of pieces at Earth's end.
type Intake struct {
	// Kept says of each piece whether it may be acknowledged.
	Kept  []bool
	Fresh []mission.Result
	// NoRoom counts pieces, and the others transfers: those whose bytes are all there but do not match
	// their digest, and those that match but are not results, and so are kept raw.
	NoRoom, WrongDigest, Unparsed int
}

// AddPieces stores what has come from the station, and the results of each transfer that this completes.
// Unfinished transfers take up to room bytes, and segments without a Size only the first half of it.
// Nothing makes way for a newer piece, since the station does not repeat what has been acknowledged.
func (s *Store) AddPieces(pieces []earth.Piece, room int64, received time.Time, catalogue mission.Catalogue) (Intake, error) {
	in := inbox{Intake: Intake{Kept: make([]bool, len(pieces))}, room: room, received: received, catalogue: catalogue}
	if err := s.write(func(q *session) {
		in.session, in.used = q, int64(q.counter(inboxUsed))
		before := in.used
		var tags []uint32
		for i, p := range pieces {
			if p.IsSize {
				in.Kept[i] = in.addSize(p.Size)
			} else {
				in.Kept[i] = in.addSegment(p.Segment)
			}
			if !slices.Contains(tags, p.Tag()) {
				tags = append(tags, p.Tag())
			}
		}
		for _, tag := range tags {
			if in.finish(tag) {
				continue
			}
			// With every piece acknowledged, the station would take the transfer for delivered.
			in.WrongDigest++
			for i, p := range pieces {
				in.Kept[i] = in.Kept[i] && p.Tag() != tag
			}
		}
		if in.used != before {
			q.set(inboxUsed, uint64(max(in.used, 0)))
		}
	}); err != nil {
		return Intake{}, err
	}
	return in.Intake, nil
}

// HeldAtEarth returns how many bytes of a transfer AddPieces has stored, from its start and without a gap.
// It returns size.Bytes only once the content has matched its digest and its results are stored.
func (s *Store) HeldAtEarth(size codec.Size) (held uint32, err error) {
	err = s.read(func(q *session) {
		// With every byte there and the digest wrong, any of the segments may be at fault.
		q.one([]any{&held}, `SELECT CASE WHEN done THEN bytes WHEN held < bytes THEN held ELSE 0 END
			FROM earth_sizes WHERE tag = ? AND digest = ? AND bytes = ?`, size.Tag(), int64(size.Digest), size.Bytes)
	})
	return held, err
}

// inbox is the state of one call of AddPieces.
type inbox struct {
	*session
	Intake
	room, used int64
	received   time.Time
	catalogue  mission.Catalogue
}

// reserve counts a cost against the room, and reports whether the piece may be stored.
func (in *inbox) reserve(cost, room int64, allowed bool) bool {
	if !allowed || in.used+cost > room {
		in.NoRoom++
		return false
	}
	in.used += cost
	return true
}

func (in *inbox) addSize(size codec.Size) bool {
	var known, rivals int
	in.one([]any{&known, &rivals}, "SELECT count(*) FILTER (WHERE digest = ? AND bytes = ?), count(*) FROM earth_sizes WHERE tag = ?",
		int64(size.Digest), size.Bytes, size.Tag())
	if known > 0 {
		return true
	}
	if !in.reserve(sizeCost, in.room, rivals < sizesPerTag) {
		return false
	}
	in.exec("INSERT INTO earth_sizes (tag, digest, bytes) VALUES (?, ?, ?)", size.Tag(), int64(size.Digest), size.Bytes)
	return true
}

func (in *inbox) addSegment(s codec.Segment) bool {
	digest, stop := int64(codec.SizeOf(codec.KindResults, s.Data).Digest), int64(s.Offset)+int64(len(s.Data))
	var id int64 // of the same segment, if it has come before
	var rivals int
	in.one([]any{&id, &rivals}, "SELECT ifnull(max(id) FILTER (WHERE digest = ?), 0), count(*) FROM earth_segments WHERE tag = ? AND start = ?",
		digest, s.Tag, s.Offset)
	if id != 0 && in.one([]any{new(int)}, "SELECT 1 FROM earth_waiting WHERE id = ?", id) {
		return true
	}
	room := in.room / 2
	if in.one([]any{new(int)}, "SELECT 1 FROM earth_sizes WHERE tag = ? AND NOT done AND bytes >= ? LIMIT 1", s.Tag, stop) {
		room = in.room
	} else if id != 0 {
		return true // a repeat from a finished transfer, which no other needs
	}
	if !in.reserve(segmentCost+int64(len(s.Data)), room, id != 0 || rivals < versionsPerOffset) {
		return false
	}
	if id == 0 {
		_, id = in.exec("INSERT INTO earth_segments (tag, start, digest) VALUES (?, ?, ?)", s.Tag, s.Offset, digest)
	}
	in.exec("INSERT INTO earth_waiting VALUES (?, ?, ?, ?, ?)", id, s.Tag, s.Offset, stop, blob(s.Data))
	return true
}

// finish stores the transfer with this tag if it is whole. It returns false if it seems so, but has the wrong digest.
func (in *inbox) finish(tag uint32) (sound bool) {
	type unfinished struct{ digest, bytes, held int64 }
	var sizes []unfinished
	var row unfinished
	in.each([]any{&row.digest, &row.bytes, &row.held}, func() { sizes = append(sizes, row) },
		"SELECT digest, bytes, held FROM earth_sizes WHERE tag = ? AND NOT done", tag)
	sound = true
	for _, u := range sizes {
		held := in.contiguous(tag, u.held, u.bytes)
		if held != u.held {
			in.exec("UPDATE earth_sizes SET held = ? WHERE tag = ? AND digest = ? AND bytes = ?", held, tag, u.digest, u.bytes)
		}
		if held < u.bytes {
			continue
		}
		size := codec.Size{Bytes: uint32(u.bytes), Digest: uint64(u.digest), Kind: codec.KindResults}
		if content, ok := in.assemble(size); ok {
			in.deliver(size, content)
			return true
		}
		sound = false
	}
	return sound
}

// contiguous returns how far the segments reach without a gap. It goes on from held, so that each is looked at once.
func (in *inbox) contiguous(tag uint32, held, bytes int64) int64 {
	for held < bytes {
		var stop int64
		in.one([]any{&stop}, "SELECT ifnull(max(stop), 0) FROM earth_waiting WHERE tag = ? AND start BETWEEN ? AND ? AND stop <= ?",
			tag, held-codec.MaxSegment, held, bytes)
		if stop <= held {
			break
		}
		held = stop
	}
	return held
}

// waitingSegment is a segment of an unfinished transfer, without its data.
type waitingSegment struct{ id, start, stop int64 }

func (in *inbox) waiting(size codec.Size) (segments []waitingSegment) {
	var w waitingSegment
	in.each([]any{&w.id, &w.start, &w.stop}, func() { segments = append(segments, w) },
		"SELECT id, start, stop FROM earth_waiting WHERE tag = ? AND start BETWEEN 0 AND stop AND stop <= ? ORDER BY id",
		size.Tag(), size.Bytes)
	return segments
}

// assemble joins a transfer's segments, and reports whether they match its digest. Of segments that contradict
// each other it tries the later ones first, and then the earlier.
func (in *inbox) assemble(size codec.Size) ([]byte, bool) {
	segments, content := in.waiting(size), make([]byte, size.Bytes)
	for range 2 {
		for _, w := range segments {
			var data []byte
			in.one([]any{&data}, "SELECT data FROM earth_waiting WHERE id = ?", w.id)
			copy(content[w.start:w.stop], data)
		}
		if codec.SizeOf(size.Kind, content) == size {
			return content, true
		}
		slices.Reverse(segments)
	}
	return nil, false
}

// deliver stores the results of a whole transfer, and frees its segments.
func (in *inbox) deliver(size codec.Size, content []byte) {
	results, fault := codec.DecodeResults(content)
	if fault != nil {
		in.addUnparsed(content, codec.Station, in.received)
		in.Unparsed++
	}
	in.Fresh = append(in.Fresh, in.addResults(results, codec.Station, in.received, in.catalogue)...)

	// A segment that says something else may be another transfer's.
	for _, w := range in.waiting(size) {
		deleted, _ := in.exec("DELETE FROM earth_waiting WHERE id = ? AND data = ?", w.id, content[w.start:w.stop])
		in.used -= deleted * (segmentCost + w.stop - w.start)
	}
	in.used -= sizeCost
	in.exec("UPDATE earth_sizes SET held = 0, done = done OR (digest = ? AND bytes = ?) WHERE tag = ?",
		int64(size.Digest), size.Bytes, size.Tag())
}
