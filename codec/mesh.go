package codec

// Round numbers a discovery: the station's Unix time in seconds.
type Round uint32

// Append appends the round: the arguments of a Discover.
func (r Round) Append(dst []byte) []byte { return appendUint(dst, r, 4) }

// Round reads the round of a Discover, Here or Routes.
func (f Frame) Round() Round {
	r := reader{rest: f.Args}
	return Round(r.uint32())
}

// Here is a rover's answer to Discover.
type Here struct {
	Round Round
	Heard []Name
}

// Append appends the arguments of a Here.
func (h Here) Append(dst []byte) []byte {
	dst = h.Round.Append(dst)
	for _, name := range h.Heard {
		dst = append(dst, byte(name))
	}
	return dst
}

// Here reads the arguments of a Here.
func (f Frame) Here() Here {
	r := reader{rest: f.Args}
	here := Here{Round: Round(r.uint32())}
	for _, name := range r.rest {
		here.Heard = append(here.Heard, Name(name))
	}
	return here
}

// Route is one line of a device's table.
type Route struct {
	Destination Name
	NextHop     Name
}

// Routes is a device's whole table.
type Routes struct {
	Round Round
	Table []Route
}

// Append appends the arguments of a Routes.
func (r Routes) Append(dst []byte) []byte {
	dst = r.Round.Append(dst)
	for _, route := range r.Table {
		dst = append(dst, byte(route.Destination), byte(route.NextHop))
	}
	return dst
}

// Routes reads the arguments of a Routes.
func (f Frame) Routes() Routes {
	r := reader{rest: f.Args}
	routes := Routes{Round: Round(r.uint32())}
	for len(r.rest) >= 2 {
		routes.Table = append(routes.Table, Route{Destination: Name(r.uint8()), NextHop: Name(r.uint8())})
	}
	return routes
}

// HopAck names the packet that made one hop.
type HopAck struct {
	Author Name
	Nonce  Nonce
}

// Append appends the arguments of a Hop ack.
func (h HopAck) Append(dst []byte) []byte { return h.Nonce.Append(append(dst, byte(h.Author))) }

// HopAck reads the arguments of a Hop ack.
func (f Frame) HopAck() HopAck {
	r := reader{rest: f.Args}
	return HopAck{Author: Name(r.uint8()), Nonce: Nonce(r.uint32())}
}

// Message is any bytes, delivered once for each author and ID.
type Message struct {
	ID   uint32
	Data []byte
}

// Append appends the arguments of a Message.
func (m Message) Append(dst []byte) []byte { return append(appendUint(dst, m.ID, 4), m.Data...) }

// Message reads the arguments of a Message.
func (f Frame) Message() Message {
	r := reader{rest: f.Args}
	id := r.uint32()
	return Message{ID: id, Data: r.rest}
}
