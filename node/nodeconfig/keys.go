package nodeconfig

import (
	"crypto/ed25519"
	"encoding/hex"
	"fmt"
	"os"
)

// Key is key material, written in hexadecimal.
type Key []byte

// MarshalText writes the key in hexadecimal.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k), nil }

// UnmarshalText reads a key in hexadecimal.
func (k *Key) UnmarshalText(text []byte) (err error) {
	*k, err = hex.AppendDecode(nil, text)
	return err
}

// Keys is a node's secrets.
type Keys struct {
	Format int `yaml:"format"`
	// Identity is the seed of the node's Ed25519 key.
	Identity Key `yaml:"identity"`
	// Tag is held by the source and the sinks alone.
	Tag Key `yaml:"tag,omitempty"`
	// Check is held by the source, the sinks and the honest relays that apply the check.
	Check Key `yaml:"check,omitempty"`
}

// Private returns the key that the node proves its name with.
func (k Keys) Private() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(k.Identity) }

// Write saves the keys where only the user can read them.
func (k Keys) Write(path string) error {
	return writeYAML(path, os.FileMode(0o600), "One node's secrets for one run. Keep this file private.", &k)
}

func readKeys(path string) (Keys, error) {
	var k Keys
	if err := readYAML(path, "key file", &k); err != nil {
		return k, err
	}
	if len(k.Identity) != ed25519.SeedSize {
		return k, fmt.Errorf("%s: identity has %d bytes, not %d; run multishot prepare again", path, len(k.Identity), ed25519.SeedSize)
	}
	return k, nil
}
