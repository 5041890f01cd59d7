package gfni_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/gfni"
)

// Package field tests the other kernels, through the methods that call them.
func TestInverterAgreesWithPackageField(t *testing.T) {
	base, err := field.New(256)
	require.NoError(t, err)
	if base.Kernel() != "gfni" {
		t.Skip("needs AVX-512 with GFNI")
	}
	random, fields := rand.NewPCG(1, 1), 0
	for _, m := range []int{3, 5, 15, 17} {
		for g := range 256 {
			modulus := make([]byte, m+1)
			modulus[0], modulus[m] = byte(g), 1
			ext, err := field.NewExtension(base, modulus)
			if err != nil {
				continue
			}
			fields++
			inverter, a := gfni.NewInverter(m, byte(g)), ext.Embed(0)
			for range 5 {
				want, got := make([]byte, 64), make([]byte, 64)
				ext.Inv(want[:m], a)
				inverter.Inv(got, a)
				require.Equal(t, want, got)
				base.Random(a, random)
			}
		}
	}
	require.Equal(t, 170+204+136+240, fields)
}
