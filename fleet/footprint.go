package fleet

import (
	"slices"
	"unsafe"
)

// BytesSince estimates the memory that keeping a snapshot costs a caller who keeps an earlier one of the same State.
// It counts the histories, which are nearly all of it.
func (s *Snapshot) BytesSince(earlier *Snapshot) int {
	const packetData, logText = 80, 64 // usual lengths
	total := int(unsafe.Sizeof(*s)) + sizeOf(s.Rovers) + sizeOf(s.Alarms) + sizeOf(s.Commands) + sizeOf(s.Missions) +
		s.Packets.bytesSince(&earlier.Packets, packetData) + s.Log.bytesSince(&earlier.Log, logText) +
		s.Lander.Packets.bytesSince(&earlier.Lander.Packets, packetData) + s.Lander.Plot.bytesSince(&earlier.Lander.Plot, 0) +
		s.Results.bytesSince(&earlier.Results, 0) + s.Traffic.seconds.bytesSince(&earlier.Traffic.seconds, 0) +
		s.sent.list.bytesSince(&earlier.sent.list, 0)
	unknown := new(Rover)
	for i := range s.Rovers {
		before := earlier.Rover(s.Rovers[i].Name)
		if before == nil {
			before = unknown
		}
		total += s.Rovers[i].bytesSince(before)
	}
	return total
}

func (r *Rover) bytesSince(earlier *Rover) int {
	total := r.History.recent.bytesSince(&earlier.History.recent, 0) + r.History.coarse.bytesSince(&earlier.History.coarse, 0) +
		r.statusMarks.list.bytesSince(&earlier.statusMarks.list, 0) + sizeOf(r.channels.sources)
	for i := range r.channels.sources {
		from := &r.channels.sources[i]
		before := earlier.channels.find(from.packetType)
		if before == nil {
			before = &source{}
		}
		total += sizeOf(from.values) + sizeOf(from.limits) + from.history.recent.bytesSince(&before.history.recent)
		for level := range from.history.thinned {
			thinned := &from.history.thinned[level]
			total += sizeOf(thinned.openValues) + thinned.closed.bytesSince(&before.history.thinned[level].closed)
		}
	}
	return total
}

// bytesSince is the memory that it does not share with an earlier fork, if each item points to so many bytes more.
func (s *Series[T]) bytesSince(earlier *Series[T], extra int) int {
	return chunkBytesSince(s.full, s.tail, earlier.full, earlier.tail, extra)
}

// bytesSince is the memory that it does not share with an earlier copy.
func (p *packedRows) bytesSince(earlier *packedRows) int {
	return sizeOf(p.newest) + chunkBytesSince(p.full, p.tail, earlier.full, earlier.tail, 0)
}

// chunkBytesSince is the size of the chunks that an earlier list did not have, whether full or as its tail.
// Each item points to extra bytes more.
func chunkBytesSince[T any](full [][]T, tail []T, earlierFull [][]T, earlierTail []T, extra int) (total int) {
	added := full
	if len(earlierFull) > 0 {
		last := earlierFull[len(earlierFull)-1]
		added = full[slices.IndexFunc(full, func(chunk []T) bool { return sameArray(chunk, last) })+1:]
	}
	if len(added) > 0 {
		total = sizeOf(full)
	}
	for _, chunk := range append(slices.Clip(added), tail) {
		if !sameArray(chunk, earlierTail) {
			total += sizeOf(chunk) + len(chunk)*extra
		}
	}
	return total
}

// sameArray reports whether two lists begin at the same place in memory.
func sameArray[T any](a, b []T) bool { return cap(a) > 0 && cap(b) > 0 && &a[:1][0] == &b[:1][0] }

func sizeOf[T any](list []T) int { return cap(list) * int(unsafe.Sizeof(list[0])) }
