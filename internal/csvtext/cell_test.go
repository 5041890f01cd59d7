package csvtext

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCellMarksFormulas(t *testing.T) {
	for _, text := range []string{"=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "\t1", "\rx", "＝1", "'=1"} {
		assert.Equal(t, "'"+text, Cell(text))
	}
}

func TestCellKeepsPlainText(t *testing.T) {
	for _, text := range []string{"", "t1", "Zürich", "a=b", "010", "-1", "-1.5e-3", "{k: 4, s: 1}"} {
		assert.Equal(t, text, Cell(text))
	}
}
