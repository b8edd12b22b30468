package capture

import (
	"slices"

	"github.com/gopacket/gopacket/layers"
)

// gopacket has reassemblers, but their state cannot be kept in a Position, so a seek would lose datagrams.

const (
	// maxReassembled is more than any MoonWire datagram with its headers.
	maxReassembled = 8 << 10
	// maxFragments bounds those that wait for the rest of their datagrams.
	maxFragments = 256
	// fragmentSpan is how many bytes of a capture a fragment waits. A sender cannot use an id twice within it.
	fragmentSpan = 1 << 20
)

// A fragment is part of an IP datagram.
type fragment struct {
	id       datagramID
	protocol layers.IPProtocol
	offset   int
	more     bool
	data     string
	foundAt  int64 // in the capture
}

// fragments wait for the rest of their datagrams, oldest first. A Position may hold them, so they are never changed in place.
type fragments []fragment

// reassemble takes in a fragment, in whatever order they come, and reports whether it has completed its datagram.
// If so, p then holds the whole payload.
func (r *Reader) reassemble(p *ipPayload, foundAt int64) bool {
	var waiting, ours fragments
	if r.at.fragments != nil {
		for i, f := range *r.at.fragments {
			switch {
			case foundAt-f.foundAt > fragmentSpan || len(*r.at.fragments)-i >= maxFragments:
				r.loss.add(&r.loss.fragments, foundAt, 1)
			case f.id != p.id:
				waiting = append(waiting, f)
			case f.offset != p.offset: // otherwise it was captured twice
				ours = append(ours, f)
			}
		}
	}
	ours = append(ours, fragment{id: p.id, protocol: p.protocol, offset: p.offset, more: p.more, data: string(p.data), foundAt: foundAt})
	whole := ours.join(p)
	if !whole {
		waiting = append(waiting, ours...)
	}
	r.at.fragments = &waiting
	return whole
}

// join reports whether the fragments of one datagram leave no gap. If so it puts their bytes in p.
func (parts fragments) join(p *ipPayload) bool {
	slices.SortFunc(parts, func(a, b fragment) int { return a.offset - b.offset })
	var data []byte
	for _, f := range parts {
		if f.offset > len(data) {
			return false
		}
		data = append(data, f.data[min(len(data)-f.offset, len(f.data)):]...)
		if !f.more {
			*p = ipPayload{protocol: parts[0].protocol, data: data}
			return true
		}
	}
	return false
}
