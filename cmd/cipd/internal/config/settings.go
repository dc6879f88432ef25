// Package config gathers the settings of the service. Each has one name, which serves as a flag
// (--base-path), a variable (CIPD_BASE_PATH) and a key of the file (base-path), in that order of
// precedence. docs/configuration.md lists them.
package config

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/cipd-project/cipd/internal/pacs"
)

// Settings is what the operator has asked for.
type Settings struct {
	File      string
	Data      string
	Demo      bool
	Motion    bool
	Retention time.Duration
	Quota     int64
	MaxUpload int64
	Cache     int64

	AuditRetention time.Duration

	HTTP         string
	BasePath     string
	HTTPTLS      TLSFiles
	Hosts        []string
	FrameOrigins []string
	Accounts     bool
	ProxyHeader  string
	Proxies      []string

	GroupsHeader, GroupsSeparator                   string
	ViewerGroups, EditorGroups, AdministratorGroups []string

	DICOM           string
	AET             string
	Callers         []string
	DICOMTLS        TLSFiles
	MaxAssociations int
	IdleTimeout     time.Duration

	LogLevel     slog.Level
	LogFormat    string
	DrainTimeout time.Duration

	Archives, Destinations []Peer

	// Warnings are about values that may have been misread.
	Warnings []string

	flags *pflag.FlagSet
}

// Peer is an archive or a destination. Only the file can name one.
type Peer struct {
	Name                  string
	URL                   string
	User, Password, Token string
	Address, AET          string
	TLS                   bool
	Series                []string
	TLSFiles
	// Retrieve and Timeout are an archive's.
	Retrieve string
	Timeout  time.Duration
}

// New returns the defaults. Add some or all of its Flags to a command, and call Load once they are parsed.
func New() *Settings {
	s := &Settings{Data: defaultData(), IdleTimeout: pacs.DefaultIdleTimeout, DrainTimeout: 30 * time.Second}
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	s.flags, f.SortFlags = f, false

	f.Var((*pathValue)(&s.File), "config", "TOML `file` of settings, archives and destinations")
	f.Var((*pathValue)(&s.Data), "data", "`folder` for studies, results, brushes and accounts")
	f.BoolVar(&s.Demo, "demo", false, "add three synthetic studies with example brushes")
	f.BoolVar(&s.Motion, "motion", false, "correct every new diffusion series for head motion and eddy currents")

	f.StringVar(&s.HTTP, "http", "127.0.0.1:8080", "`address` of the UI and the API")
	f.StringVar(&s.BasePath, "base-path", "", "serve below this path `prefix`")
	f.Var((*pathValue)(&s.HTTPTLS.Certificate), "http-certificate", "PEM `file`: serve HTTPS with this certificate")
	f.Var((*pathValue)(&s.HTTPTLS.Key), "http-key", "PEM `file` with the key of --http-certificate")
	f.StringSliceVar(&s.Hosts, "hosts", nil, "host `names` to answer to, beside localhost and IP addresses")
	f.StringSliceVar(&s.FrameOrigins, "frame-origins", nil, "`origins` that may show the UI in an iframe")
	f.BoolVar(&s.Accounts, "accounts", false, "ask for a login (see 'cipd user' and 'cipd token')")
	f.StringVar(&s.ProxyHeader, "proxy-header", "", "`header` in which a reverse proxy names the user")
	f.StringSliceVar(&s.Proxies, "proxies", nil, "`addresses` or networks of trusted reverse proxies")
	f.StringVar(&s.GroupsHeader, "proxy-groups-header", "", "`header` in which that proxy lists the user's groups")
	f.StringVar(&s.GroupsSeparator, "proxy-groups-separator", "", "`character` between the groups in that header (default any of , ; |)")
	f.StringArrayVar(&s.ViewerGroups, "viewer-groups", nil, "`groups` whose members are viewers, or * for everyone")
	f.StringArrayVar(&s.EditorGroups, "editor-groups", nil, "`groups` whose members are editors")
	f.StringArrayVar(&s.AdministratorGroups, "administrator-groups", nil, "`groups` whose members are administrators")

	f.StringVar(&s.DICOM, "dicom", "127.0.0.1:11112", "`address` of the DICOM receiver, or off")
	f.StringVar(&s.AET, "aet", "CIPD", "AE `title` of this service")
	f.StringSliceVar(&s.Callers, "callers", nil, "DICOM `senders` to allow, as TITLE@ADDRESS, TITLE@* or *@NETWORK")
	f.Var((*pathValue)(&s.DICOMTLS.Certificate), "dicom-certificate", "PEM `file`: receive DICOM over TLS with this certificate")
	f.Var((*pathValue)(&s.DICOMTLS.Key), "dicom-key", "PEM `file` with the key of --dicom-certificate")
	f.Var((*pathValue)(&s.DICOMTLS.CA), "dicom-client-ca", "PEM `file`: DICOM senders need a certificate that it signed")
	f.IntVar(&s.MaxAssociations, "max-associations", pacs.DefaultMaxAssociations, "`number` of DICOM senders served at once")
	f.Var((*durationValue)(&s.IdleTimeout), "idle-timeout", "`time` after which a silent DICOM sender is cut off")

	f.Var(retentionValue{(*durationValue)(&s.Retention)}, "retention", "delete studies after this `time`, such as 90d, 6mo or 2y (default never)")
	f.Var(retentionValue{(*durationValue)(&s.AuditRetention)}, "audit-retention", "remove entries of the audit log after this `time` (default never)")
	f.Var((*sizeValue)(&s.Quota), "quota", "refuse new files once studies take this `size`, such as 500GB (default none)")
	f.Var((*sizeValue)(&s.MaxUpload), "max-upload", "largest `size` of an upload or an instance (default 8GiB)")
	f.Var((*sizeValue)(&s.Cache), "cache", "`size` of the memory for open analyses (default 2GiB)")

	f.TextVar(&s.LogLevel, "log-level", slog.LevelInfo, "lowest `level` to log: debug, info, warn or error")
	f.StringVar(&s.LogFormat, "log-format", "text", "`format` of the log: text or json")
	f.Var((*durationValue)(&s.DrainTimeout), "drain-timeout", "`time` that work in progress is given on SIGTERM")
	return s
}

// Flags returns a flag for each setting.
func (s *Settings) Flags() *pflag.FlagSet { return s.flags }

// Load fills in what no flag has set, from the environment and then from the file.
func (s *Settings) Load() error {
	var err error
	s.flags.VisitAll(func(flag *pflag.Flag) {
		variable := "CIPD_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := strings.TrimSpace(os.Getenv(variable)); value != "" && !flag.Changed && err == nil {
			err = set(flag, variable, value)
		}
	})
	if err != nil || s.File == "" {
		return err
	}
	if err := s.readFile(); err != nil {
		return fmt.Errorf("%s: %w", s.File, err)
	}
	return nil
}

// set gives a flag a value from elsewhere. Errors call it by name.
func set(flag *pflag.Flag, name, value string) error {
	if err := flag.Value.Set(value); err != nil {
		switch flag.Value.Type() {
		case "bool":
			return fmt.Errorf("%s is %q: use true or false", name, value)
		case "int":
			return fmt.Errorf("%s is %q: use a whole number", name, value)
		}
		return fmt.Errorf("%s is %q: %w", name, value, err)
	}
	flag.Changed = true
	return nil
}

// defaultData is where the system keeps a user's application data, or "" without a home.
func defaultData() string {
	home, err := os.UserHomeDir()
	switch {
	case err != nil:
		return ""
	case runtime.GOOS == "windows":
		return filepath.Join(cmp.Or(os.Getenv("LocalAppData"), home), "cipd")
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Application Support", "cipd")
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "cipd")
}
