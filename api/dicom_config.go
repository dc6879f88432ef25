package api

import (
	"crypto/tls"
	"net/netip"
	"time"
)

// DICOM configures the C-STORE receiver.
type DICOM struct {
	// Address is the host and port to listen on. Without it there is no receiver. Off loopback,
	// every one of the Callers needs a Network, unless TLS demands a client certificate.
	Address string
	// AET is the service's AE title, also when it sends. The default is "CIPD".
	AET string
	// Callers may connect. If there are none, anyone who reaches Address may.
	Callers []Caller
	// TLS, if set, is required of every caller.
	TLS *tls.Config
	// MaxAssociations is how many senders are served at once. The default is 32.
	MaxAssociations int
	// IdleTimeout is the silence after which an association is aborted. The default is 2 minutes.
	IdleTimeout time.Duration
}

// Caller describes DICOM senders. A field that is not set matches any.
type Caller struct {
	AET     string
	Network netip.Prefix
}

// Archive is a PACS that studies can be searched for in and pulled from: by DICOMweb if it has a
// URL, or by C-FIND and C-GET or C-MOVE if it has an Address and an AET.
type Archive struct {
	Name string
	// URL is the root of its DICOMweb services, such as "https://pacs.example.org/dicom-web".
	URL         string
	Credentials Credentials
	// TLS is for a private certificate authority or a client certificate. With an Address, it turns TLS on.
	TLS *tls.Config
	// Address is its host and DICOM port.
	Address string
	AET     string
	// Retrieve is "get" for C-GET, or "move" for C-MOVE to the service's own receiver. The default,
	// "auto", is C-GET, and C-MOVE where that is not offered or fails.
	Retrieve string
	// Timeout is the silence after which a pull is given up. The default is 15 minutes.
	Timeout time.Duration
}

// Destination is a PACS that segmentations can be sent to: by STOW-RS if it has a URL, or by
// C-STORE if it has an Address and an AET.
type Destination struct {
	Name string
	// URL is the root of its DICOMweb services.
	URL         string
	Credentials Credentials
	// Address is its host and DICOM port.
	Address string
	AET     string
	// TLS turns TLS on for C-STORE. With a URL it is as in an Archive.
	TLS *tls.Config
	// Series is what the UI ticks for it at first: any of seg, colour, fa, md and adc, with commas between them. The default is seg.
	Series string
}

// Credentials are sent to a DICOMweb server: a bearer token, or a user and a password.
type Credentials struct {
	User, Password string
	Token          string
}
