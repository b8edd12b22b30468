package earth

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestANonceGivesItsNumberBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		s, number := shuffle(random.Uint64()), random.Uint64N(1<<40)
		next := number + 1 + random.Uint64N(1<<32)
		require.Equal(t, number, s.number(s.nonce(number), next))

		early := random.Uint64N(1 << 31)
		require.GreaterOrEqual(t, s.number(s.nonce(early), random.Uint64N(early+1)), early, "it has not been given out")
	}
}
