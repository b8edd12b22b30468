package check

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/rover"
)

type fault func(h *harness)

func ignores(match func(f *codec.Frame) bool) fault {
	return func(h *harness) { h.in = func(f *codec.Frame) bool { return !match(f) } }
}

func neverSends(match func(f *codec.Frame) bool) fault {
	return func(h *harness) { h.out = func(f *codec.Frame) bool { return !match(f) } }
}

func ofType(t codec.Type) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool { return f.Type == t }
}

func passedOn(t codec.Type) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool { return f.Type == t && f.Path.Len() > 1 }
}

// overlooks makes a rover that takes a frame with that verdict for intact, if the frame is for destination.
func overlooks(verdict codec.Verdict, destination codec.Name) fault {
	return func(h *harness) {
		h.raw = func(raw []byte) []byte {
			if f, v := h.signer.Decode(raw); v == verdict && f.Destination == destination {
				f.Args = append(f.Args, 0, 0)
				return seal(h.signer, f)
			}
			return raw
		}
	}
}

// acksInsteadOf makes a rover that acks a type of request where it should give a reply that matches.
func acksInsteadOf(request codec.Type, match func(reply *codec.Frame) bool) fault {
	return func(h *harness) {
		h.out = func(f *codec.Frame) bool {
			if nonce, isReply := f.Answered(); isReply && nonce == h.request.Nonce && h.request.Type == request && match(f) {
				f.Type, f.Args, f.Nonce = codec.TypeAck, nonce.Append(nil), codec.Nonce(h.rand.Uint32())
			}
			return true
		}
	}
}

func refusal(reason codec.Reason) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool { return isRefusal(f, reason) }
}

func misreports(change func(r *codec.Report)) fault {
	return func(h *harness) {
		h.out = func(f *codec.Frame) bool {
			if f.Type == codec.TypeStatus {
				report := f.Report()
				change(&report)
				f.Args = report.Append(nil)
			}
			return true
		}
	}
}

func forgets(change func(m *rover.Memory)) fault { return func(h *harness) { h.onPowerCut = change } }

func isResume(f *codec.Frame) bool {
	return f.Type == codec.TypeCommand && f.Order().Command == resumeCommand().Command
}

// faults has, for each rule, what makes a rover break that rule and no other.
var faults = map[string]fault{
	"status":        neverSends(ofType(codec.TypeStatus)),
	"status-fields": misreports(func(r *codec.Report) { r.Status[21], r.Status[22] = r.Status[21]|0x03, r.Status[22]&1|0xFC }),
	"call":          ignores(ofType(codec.TypeWhosHere)),
	"escapes":       ignores(func(f *codec.Frame) bool { return f.Nonce>>16 == 0xC0DB }),
	"framing": func(h *harness) {
		afterCut := false
		h.raw = func(raw []byte) []byte {
			lost := afterCut
			afterCut = len(raw) < codec.MinPacket
			if lost {
				return nil
			}
			return raw
		}
	},
	"extra-bytes": ignores(func(f *codec.Frame) bool { return f.Type == codec.TypeWhosHere && len(f.Args) > 0 }),
	"bad-header": func(h *harness) {
		h.raw = func(raw []byte) []byte {
			if _, ok := codec.DecodeHeader(raw); !ok && len(raw) > codec.MinPacket {
				raw[6] ^= 1
			}
			return raw
		}
	},
	"bad-checksum":  overlooks(codec.BadChecksum, number),
	"bad-signature": overlooks(codec.BadSignature, number),
	"other-address": func(h *harness) {
		h.in = func(f *codec.Frame) bool {
			if f.Destination.IsRover() {
				f.NextHop, f.Destination = number, number
			}
			return true
		}
	},
	"status-repeats": func(h *harness) {
		statuses := 0
		neverSends(func(f *codec.Frame) bool {
			if f.Type == codec.TypeStatus {
				statuses++
			}
			return f.Type == codec.TypeStatus && statuses > 1
		})(h)
		h.options.AskPowerCut = nil
	},
	"nonces": func(h *harness) {
		h.out = func(f *codec.Frame) bool {
			if f.Type == codec.TypeAck && f.NextHop == f.Destination && f.Path.Len() == 1 {
				f.Nonce = 1
			}
			return true
		}
	},
	"unknown-type": ignores(func(f *codec.Frame) bool { return !f.Type.Known() }),
	"message":      ignores(ofType(codec.TypeMessage)),
	"short-packet": overlooks(codec.Malformed, number),
	"command":      ignores(ofType(codec.TypeCommand)),
	"repeated-serial": func(h *harness) {
		ignores(func(f *codec.Frame) bool {
			return f.Type == codec.TypeCommand && f.Order().Serial == h.memory.CommandSerial
		})(h)
	},
	"stale-serial": acksInsteadOf(codec.TypeCommand, refusal(codec.ReasonStaleSerial)),
	"progress":     misreports(func(r *codec.Report) { r.Progress.CommandSerial = 0 }),
	"equal-serial": func(h *harness) {
		h.in = func(f *codec.Frame) bool {
			if isResume(f) && f.Order().Serial == h.memory.CommandSerial {
				h.memory.Command = nil
				h.boot()
			}
			return true
		}
	},

	"conversation": ignores(ofType(codec.TypeEnd)),
	"transfer":     ignores(ofType(codec.TypeAssignmentSegment)),
	"long-frame":   ignores(func(f *codec.Frame) bool { return len(f.Args) > 200 }),
	"segment-repeat": func(h *harness) {
		// It takes every segment for the next, whatever its offset.
		var held uint32
		h.in = func(f *codec.Frame) bool {
			if segment := f.Segment(); f.Type == codec.TypeAssignmentSegment && segment.Offset == 1 {
				segment.Offset = held
				f.Args = segment.Append(nil)
			} else if f.Type == codec.TypeAssignmentSegment {
				held = segment.Offset + uint32(len(segment.Data))
			}
			return true
		}
	},
	"segment-gap":       acksInsteadOf(codec.TypeAssignmentSegment, ofType(codec.TypeResume)),
	"wrong-tag":         acksInsteadOf(codec.TypeAssignmentSegment, refusal(codec.ReasonUnknownTransfer)),
	"transfer-resume":   acksInsteadOf(codec.TypeSize, func(f *codec.Frame) bool { return f.Type == codec.TypeResume && f.Resume().Held < 10 }),
	"transfer-repeat":   acksInsteadOf(codec.TypeSize, func(f *codec.Frame) bool { return f.Type == codec.TypeResume && f.Resume().Held == 10 }),
	"wrong-digest":      acksInsteadOf(codec.TypeAssignmentSegment, refusal(codec.ReasonWrongDigest)),
	"no-memory":         acksInsteadOf(codec.TypeSize, ofType(codec.TypeNoMemory)),
	"assignment":        misreports(func(r *codec.Report) { r.Progress.AssignmentSerial = 0 }),
	"assignment-serial": acksInsteadOf(codec.TypeAssignmentSegment, refusal(codec.ReasonStaleSerial)),
	"fence": func(h *harness) {
		misreports(func(r *codec.Report) { r.Status[22] &^= 1 })(h)
		h.options.Drive = false // its hidden alert is never acked, and would hold up its results
	},

	"hold-by-name": ignores(func(f *codec.Frame) bool { _, isHold := f.HoldSent(); return isHold }),
	"fleet-hold":   neverSends(ofType(codec.TypeHeld)),
	"hold-recording": func(h *harness) {
		h.in = func(f *codec.Frame) bool {
			if hold := f.Hold(); f.Type == codec.TypeHold {
				hold.Sent = codec.Seconds(h.now.Unix())
				f.Args = hold.Append(nil)
			}
			return true
		}
	},
	"hold-relay": neverSends(passedOn(codec.TypeHold)),

	"routes":         ignores(ofType(codec.TypeRoutes)),
	"discover":       neverSends(ofType(codec.TypeHere)),
	"discover-relay": neverSends(passedOn(codec.TypeDiscover)),
	"behind-relay": func(h *harness) {
		h.out = func(f *codec.Frame) bool {
			if f.Type == codec.TypeAck {
				f.NextHop = f.Destination
			}
			return true
		}
		h.options.AskPowerCut = nil // its copies, sent direct, would pass for repeated nonces
	},
	"relay": neverSends(passedOn(codec.TypeAck)),
	"relay-repeat": func(h *harness) {
		h.in = func(f *codec.Frame) bool {
			if f.Destination == codec.Station {
				onward := *f
				onward.NextHop, onward.Path = codec.Station, codec.NewPath(f.Path.Author(), number)
				h.transmit(onward)
			}
			return true
		}
	},
	"relay-signature": overlooks(codec.BadSignature, codec.Station),

	"reboot":            forgets(func(m *rover.Memory) { m.Boots-- }),
	"reboot-command":    forgets(func(m *rover.Memory) { m.CommandSerial = 0 }),
	"reboot-assignment": forgets(func(m *rover.Memory) { m.AssignmentSerial = 0 }),
	"reboot-fence":      forgets(func(m *rover.Memory) { m.Fence = nil }),

	"resume": func(h *harness) {
		h.in = func(f *codec.Frame) bool { return !isResume(f) || h.answer(codec.TypeAck, f.Nonce.Append(nil)) }
	},
	"navigate":   misreports(func(r *codec.Report) { r.Progress.Location = home }),
	"hold-stops": func(h *harness) { h.cart.noBrakes = true },
	"results": func(h *harness) {
		// It frees a result as soon as it has sent it.
		sent := false
		h.in = func(f *codec.Frame) bool {
			if f.Type == codec.TypeBegin && sent {
				h.memory.Results = nil
				h.boot()
			}
			return true
		}
		h.out = func(f *codec.Frame) bool {
			sent = sent || f.Type == codec.TypeDataSegment
			return true
		}
	},
}

func TestEachRuleCatchesARoverThatBreaksOnlyIt(t *testing.T) {
	require.Len(t, faults, len(rules))
	for _, r := range rules {
		h := newHarness(t, 1).withEveryRule()
		require.Contains(t, faults, r.name)
		faults[r.name](h)
		summary := h.run()
		if assert.Equal(t, []string{r.name}, h.having(Failed), "%+v", h.failures()) {
			failure := h.results[r.name]
			assert.NotContains(t, []string{failure.Sent, failure.Got, failure.Want, failure.Docs}, "", r.name)
			assert.Less(t, summary.Step, r.step, r.name)
		}
	}
}
