package fleet

import "slices"

// TrimmedFor returns a copy of s without the old history that a later snapshot of the same State has dropped.
// A State that resumes from the copy is the same as one that resumes from s, once it has taken the records up to later.
// Until then its histories are short. A replay keeps such copies, since more of them fit in memory.
//
// Only the histories that the fold adds to, and never looks back into, may be trimmed here.
func (s *Snapshot) TrimmedFor(later *Snapshot) *Snapshot {
	c := *s
	c.Packets.full = chunksKept(s.Packets.full, later.Packets.full)
	c.Log.full = chunksKept(s.Log.full, later.Log.full)
	c.Traffic.seconds.full = chunksKept(s.Traffic.seconds.full, later.Traffic.seconds.full)
	c.Rovers = slices.Clone(s.Rovers)
	for i := range c.Rovers {
		if after := later.Rover(c.Rovers[i].Name); after != nil {
			c.Rovers[i].trimFor(after)
		}
	}
	return &c
}

func (r *Rover) trimFor(later *Rover) {
	r.History.recent.full = chunksKept(r.History.recent.full, later.History.recent.full)
	r.channels.sources = slices.Clone(r.channels.sources)
	for i := range r.channels.sources {
		from := &r.channels.sources[i]
		if after := later.channels.find(from.packetType); after != nil {
			from.history.recent.full = chunksKept(from.history.recent.full, after.history.recent.full)
		}
	}
}

// chunksKept returns the chunks that a later list still has. It copies the list, so that the others can be freed.
func chunksKept[T any](chunks, later [][]T) [][]T {
	if len(later) == 0 {
		return nil
	}
	first := slices.IndexFunc(chunks, func(chunk []T) bool { return sameArray(chunk, later[0]) })
	if first < 0 {
		return nil
	}
	return slices.Clone(chunks[first:])
}
