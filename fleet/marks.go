package fleet

// marks remembers the latest packets from one source, each by its repeat.Mark.
type marks struct{ list Series[uint64] }

// add remembers a packet, and keeps at least the latest limit.
func (m *marks) add(mark uint64, limit int) { *m.list.push(limit) = mark }

func (m *marks) has(mark uint64) bool {
	for known := range m.list.Backward() {
		if known == mark {
			return true
		}
	}
	return false
}

func (m *marks) fork() marks { return marks{list: m.list.fork()} }
