package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/cipd-project/cipd/internal/format/textenc"
)

// TLSFiles names the PEM files of one end of a connection. CA verifies the other end.
type TLSFiles struct{ Certificate, Key, CA string }

// Server returns the TLS settings of a listener, or nil if no file is named.
func (f TLSFiles) Server() (*tls.Config, error) {
	config, err := f.Client()
	if config == nil {
		return nil, err
	}
	if f.Certificate == "" {
		return nil, errors.New("checking clients' certificates needs a certificate and a key of the service's own")
	}
	if f.CA != "" {
		config.ClientAuth, config.ClientCAs, config.RootCAs = tls.RequireAndVerifyClientCert, config.RootCAs, nil
	}
	return config, nil
}

// Client returns the TLS settings for connecting, or nil if no file is named.
func (f TLSFiles) Client() (*tls.Config, error) {
	if f == (TLSFiles{}) {
		return nil, nil
	}
	if (f.Certificate == "") != (f.Key == "") {
		return nil, errors.New("a certificate and its key go together; give both")
	}
	var pem [3][]byte
	for i, path := range []string{f.Certificate, f.Key, f.CA} {
		if path == "" {
			continue
		}
		raw, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		pem[i] = textenc.Decode(raw)
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.Certificate != "" {
		pair, err := tls.X509KeyPair(pem[0], pem[1])
		if err != nil {
			return nil, fmt.Errorf("%s with %s: %w", f.Certificate, f.Key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if f.CA != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem[2]) {
			return nil, fmt.Errorf("%s holds no certificate in PEM form", f.CA)
		}
	}
	return config, nil
}
