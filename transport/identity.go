package transport

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"time"
)

// protocol names the version of the wire format in the TLS handshake, so that
// ends which would misread each other never connect.
const protocol = "multishot/1"

var errStranger = errors.New("its key is not a neighbour's in this run")

// certify wraps a key in a certificate. Peers pin the key and ignore the rest.
func certify(key ed25519.PrivateKey) (tls.Certificate, error) {
	template := &x509.Certificate{NotAfter: time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// pinnedTLS serves both ends: each shows its own key and accepts only the known ones.
func pinnedTLS(own tls.Certificate, keyLog io.Writer, known func(ed25519.PublicKey) bool) *tls.Config {
	return &tls.Config{
		Certificates: []tls.Certificate{own},
		NextProtos:   []string{protocol},
		MinVersion:   tls.VersionTLS13,
		// The default post-quantum exchange would slow the start of large networks.
		CurvePreferences:       []tls.CurveID{tls.X25519},
		ServerName:             "multishot",
		ClientAuth:             tls.RequireAnyClientCert,
		SessionTicketsDisabled: true,
		KeyLogWriter:           keyLog,
		InsecureSkipVerify:     true, // there is no authority: VerifyConnection pins the key
		VerifyConnection: func(state tls.ConnectionState) error {
			if key := peerKey(state); key == nil || !known(key) {
				return errStranger
			}
			return nil
		},
	}
}

func peerKey(state tls.ConnectionState) ed25519.PublicKey {
	if len(state.PeerCertificates) == 0 {
		return nil
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	return key
}
