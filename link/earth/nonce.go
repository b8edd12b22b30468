package earth

import "github.com/roverdeck/roverdeck/codec"

// With tens of thousands of packets in flight, random 32-bit nonces would collide, and a late Ack for one segment
// would be taken for another's. So packets are numbered, and a nonce is its number shuffled: it looks random,
// does not come again for 2³² numbers, and gives its number back.

// shuffle is a keyed permutation of 32 bits: a Feistel network. It hides nothing from anyone who tries.
type shuffle uint64

const shuffleRounds = 4

func (s shuffle) mix(round int, half uint16) uint16 {
	x := uint64(s) + (uint64(round)<<16|uint64(half))*0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return uint16(x >> 48)
}

func (s shuffle) nonce(number uint64) codec.Nonce {
	left, right := uint16(number>>16), uint16(number)
	for round := range shuffleRounds {
		left, right = right, left^s.mix(round, right)
	}
	return codec.Nonce(left)<<16 | codec.Nonce(right)
}

// number returns the last packet number before next that has this nonce. If there is none, it returns next or more.
func (s shuffle) number(nonce codec.Nonce, next uint64) uint64 {
	left, right := uint16(nonce>>16), uint16(nonce)
	for round := shuffleRounds - 1; round >= 0; round-- {
		left, right = right^s.mix(round, left), left
	}
	last := next - 1
	return last - uint64(uint32(last)-(uint32(left)<<16|uint32(right)))
}
