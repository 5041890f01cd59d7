package provision

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestImageNamesAreDockers(t *testing.T) {
	for _, name := range strings.Fields("m multishot:Trial_1.0-x a/b/c a__b a--b a.b lab.example:5000/net/m:1 Lab.example/m [::1]:5000/m localhost:5000") {
		assert.True(t, isImageName(name), name)
	}
	refused := strings.Fields("multiShot a: a:b:c a//b a/ /a a- a..b a___b a:-b a:.b a/B a:x/b a@sha256:00 scratch -a")
	for _, name := range append(refused, "", "a b", "a\n", "a:"+strings.Repeat("t", 129), strings.Repeat("n", 256), strings.Repeat("0f", 32)) {
		assert.False(t, isImageName(name), name)
	}
}
