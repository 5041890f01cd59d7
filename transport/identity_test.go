package transport

import (
	"crypto/ed25519"
	"crypto/x509"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCertificateIsSelfSigned(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	c, err := x509.ParseCertificate(certify(private).Certificate[0])
	require.NoError(t, err)
	assert.Equal(t, public, c.PublicKey)
	assert.NoError(t, c.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature))
	assert.Equal(t, []int{3, 1970, 9999}, []int{c.Version, c.NotBefore.Year(), c.NotAfter.Year()})
}
