package fleet

// marks remembers the latest packets from one source, each by the low half of its dedup.Mark.
// Among 1,024 of them, a new packet passes for a known one once in 4 million times.
type marks struct{ list Series[uint32] }

// add remembers a packet, and keeps at least the latest limit.
func (m *marks) add(mark uint64, limit int) { *m.list.push(limit) = uint32(mark) }

func (m *marks) has(mark uint64) bool {
	for known := range m.list.Backward() {
		if known == uint32(mark) {
			return true
		}
	}
	return false
}

func (m *marks) fork() marks { return marks{list: m.list.fork()} }
