package rules

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestHoldFollowsItsFormulaExactly(t *testing.T) {
	ceiling := func(x *big.Rat) int {
		whole := new(big.Int).Quo(x.Num(), x.Denom())
		if !x.IsInt() {
			return int(whole.Int64()) + 1
		}
		return int(whole.Int64())
	}
	for _, thousandths := range []int64{0, 1, 100, 125, 300, 700, 999} {
		share, hold := big.NewRat(thousandths, 1000), HoldOf(new(float64(thousandths)/1000))
		for turns := 1; turns <= 20; turns++ {
			ahead := ceiling(new(big.Rat).Mul(share, big.NewRat(int64(turns), 1)))
			require.Equal(t, min(turns-1, ahead), hold.Awaited(0, turns))
			for count := 1; count <= 20; count++ {
				for i := 1; i <= count; i++ {
					x := new(big.Rat).Add(big.NewRat(int64(i), int64(count)), share)
					require.Equal(t, min(turns, ceiling(x.Mul(x, big.NewRat(int64(turns), 1)))), hold.Mixed(i, count, turns))
					for turn := range turns {
						require.Equal(t, turn < hold.Mixed(i, count, turns), hold.Mixes(i, count, turn, turns))
					}
				}
			}
		}
	}
}

func TestNoPacketMixesATurnWithoutThoseBeforeItInTheSieve(t *testing.T) {
	const count = 7
	hold := HoldOf(new(0.1))
	for turnsA := 1; turnsA <= 9; turnsA++ {
		for turnsB := 1; turnsB <= 9; turnsB++ {
			for i := 1; i <= count; i++ {
				newest, missing := hold.Mixed(i, count, turnsA)-1, hold.Mixed(i, count, turnsB)
				require.True(t, missing == turnsB || CompareTurns(newest, turnsA, missing, turnsB) < 0)
			}
		}
	}
}
