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
	if s.Len() == 0 {
		return 0
	}
	return sizeOf(s.full) + (len(chunksSince(s.full, earlier.full))+1)*chunkLen*(int(unsafe.Sizeof(s.tail[0]))+extra)
}

// bytesSince is the memory that it does not share with an earlier fork.
func (p *packedRows) bytesSince(earlier *packedRows) int {
	total := sizeOf(p.full) + sizeOf(p.tail) + sizeOf(p.newest)
	for _, chunk := range chunksSince(p.full, earlier.full) {
		total += sizeOf(chunk)
	}
	return total
}

// chunksSince returns the chunks that were added after the last of an earlier list.
func chunksSince[T any](chunks, earlier [][]T) [][]T {
	if len(earlier) == 0 {
		return chunks
	}
	last := &earlier[len(earlier)-1][0]
	return chunks[slices.IndexFunc(chunks, func(chunk []T) bool { return &chunk[0] == last })+1:]
}

func sizeOf[T any](list []T) int { return cap(list) * int(unsafe.Sizeof(list[0])) }
