package codec

// Append appends the nonce: the arguments of an Ack or a Resend.
func (n Nonce) Append(dst []byte) []byte { return appendUint(dst, n, 4) }

// Answered is the nonce that an Ack, Resend, Resume, Refuse, No memory or Has mission answers.
// For other types ok is false.
func (f Frame) Answered() (nonce Nonce, ok bool) {
	switch f.Type {
	case TypeNoMemory, TypeHasMission:
		return f.Nonce, true
	case TypeAck, TypeResend, TypeResume, TypeRefuse:
		r := reader{rest: f.Args}
		return Nonce(r.uint32()), !r.short
	default:
		return 0, false
	}
}

// Acked lists the nonces in an Ack. Only on the Earth link do those after the first count.
func (f Frame) Acked() []Nonce {
	nonces := make([]Nonce, 0, len(f.Args)/4)
	for r := (reader{rest: f.Args}); len(r.rest) >= 4; {
		nonces = append(nonces, Nonce(r.uint32()))
	}
	return nonces
}

// Resume tells a sender how much of its transfer the receiver holds.
type Resume struct {
	Nonce Nonce
	Held  uint32
}

// Append appends the arguments of a Resume.
func (r Resume) Append(dst []byte) []byte { return appendUint(r.Nonce.Append(dst), r.Held, 4) }

// Resume reads the arguments of a Resume.
func (f Frame) Resume() Resume {
	r := reader{rest: f.Args}
	return Resume{Nonce: Nonce(r.uint32()), Held: r.uint32()}
}

// Reason is why a request was refused.
type Reason uint8

// The reasons.
const (
	ReasonStaleSerial Reason = iota + 1
	ReasonBusy
	ReasonUnknownTransfer
	ReasonWrongDigest
	ReasonUnsupported
)

func (r Reason) String() string {
	return nameOf(r, "", "stale serial", "busy", "unknown transfer", "wrong digest", "unsupported")
}

// Refusal turns a request down.
type Refusal struct {
	Nonce  Nonce
	Reason Reason
	Serial uint64 // the serial held, with ReasonStaleSerial
}

// Append appends the arguments of a Refuse.
func (r Refusal) Append(dst []byte) []byte {
	return appendUint(append(r.Nonce.Append(dst), byte(r.Reason)), r.Serial, 8)
}

// Refusal reads the arguments of a Refuse.
func (f Frame) Refusal() Refusal {
	r := reader{rest: f.Args}
	return Refusal{Nonce: Nonce(r.uint32()), Reason: Reason(r.uint8()), Serial: r.uint(8)}
}
