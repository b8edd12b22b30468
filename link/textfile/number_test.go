package textfile

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNumbersAsTheyAreTyped(t *testing.T) {
	for text, want := range map[string]float64{"\u00A01.5\t": 1.5, "−1,5": -1.5, "+.5": 0.5, "１２": 12, "1e3": 1000, "0,125": 0.125, "010": 10} {
		got, err := ParseNumber(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "NaN", "inf", "1e999", "0x10", "1_000", "1,2,3", "1.234,5"} {
		_, err := ParseNumber(text)
		assert.ErrorContains(t, err, "is not a number", text)
	}
}

func TestACommaThatMayPartThousands(t *testing.T) {
	_, err := ParseNumber("1,500")
	assert.EqualError(t, err, "1,500 can be read two ways: write 1500 or 1.500")
	small, err := ParseSmallNumber("1,500")
	assert.NoError(t, err)
	assert.Equal(t, 1.5, small)
}
