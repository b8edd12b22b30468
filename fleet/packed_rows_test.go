package fleet

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// plainRow is a row of a packedRows, kept whole.
type plainRow struct {
	times  rowTimes
	values []float32
}

// rivalRows is a copy of a list that has gone its own way, with the rows that it should have.
type rivalRows struct {
	packed *packedRows
	rows   []plainRow
}

// requireRows checks that a packed list holds the newest of the rows, and at least limit of them.
func requireRows(t *testing.T, p *packedRows, rows []plainRow, limit int, random *rand.Rand) {
	t.Helper()
	require.GreaterOrEqual(t, p.len(), min(limit, len(rows)))
	require.Less(t, p.len(), limit+2*chunkLen)
	rows = rows[len(rows)-p.len():]
	from := random.IntN(len(rows))
	for index := range p.width() {
		count := min(2-index%2, p.width()-index)
		var want, got []cell
		for _, row := range rows[from:] {
			want = append(want, cell{rowTimes: row.times})
			copy(want[len(want)-1].values[:count], row.values[index:])
		}
		p.cells(from, index, count, func(c cell) bool {
			got = append(got, c)
			return true
		})
		require.Equal(t, want, got, "value %d from row %d", index, from)
	}
	require.LessOrEqual(t, p.rowBefore(rows[from].times.last), from)
}

func TestPackedRowsHoldWhatAPlainListDoes(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		limit, values := 1+random.IntN(100), make([]float32, 1+random.IntN(20))
		p := &packedRows{}
		var rows []plainRow
		var rivals []rivalRows
		frozen := map[int]*packedRows{} // what snapshots saw, by the number of rows that there were
		for n := range int64(600) {
			p.beginRow(len(values))
			for i := range values {
				if random.IntN(3) == 0 {
					values[i] = float32(random.IntN(5))
				}
				p.set(i, values[i])
			}
			times := rowTimes{first: 10 * n, last: 10*n + random.Int64N(2), afterGap: random.IntN(9) == 0}
			p.add(times, limit)
			rows = append(rows, plainRow{times, slices.Clone(values)})
			if random.IntN(150) == 0 {
				p.unshared = 0
				frozen[len(rows)] = new(*p)
				rival := *p // as in a second State that goes on from the snapshot
				rival.detach()
				rival.beginRow(len(values))
				rival.set(0, -1)
				rival.add(times, limit)
				rivals = append(rivals, rivalRows{&rival, append(slices.Clone(rows), plainRow{times, slices.Clone(rival.newest)})})
			}
		}
		requireRows(t, p, rows, limit, random)
		for _, rival := range rivals {
			requireRows(t, rival.packed, rival.rows, limit, random)
		}
		for length, snapshot := range frozen {
			requireRows(t, snapshot, rows[:length], limit, rand.New(rand.NewPCG(seed, uint64(length))))
		}
	}
}
