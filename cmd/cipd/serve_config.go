package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"

	"github.com/cipd-project/cipd/api"
	"github.com/cipd-project/cipd/api/admin"
	"github.com/cipd-project/cipd/cmd/cipd/internal/config"
)

// serviceConfig turns the operator's settings into the service's.
func serviceConfig(s *config.Settings, log *slog.Logger) (api.Config, error) {
	c := api.Config{
		DataDir: s.Data, BasePath: s.BasePath, Demo: s.Demo, Motion: s.Motion, Logger: log, Retention: s.Retention, AuditRetention: s.AuditRetention,
		Limits: api.Limits{Quota: s.Quota, Upload: s.MaxUpload, Cache: s.Cache},
		Access: api.Access{Accounts: s.Accounts, ProxyHeader: s.ProxyHeader, Hosts: trimmed(s.Hosts), FrameOrigins: trimmed(s.FrameOrigins)},
		DICOM:  api.DICOM{Address: s.DICOM, AET: s.AET, MaxAssociations: s.MaxAssociations, IdleTimeout: s.IdleTimeout},
	}
	c.Access.GroupsHeader, c.Access.GroupsSeparator = s.GroupsHeader, s.GroupsSeparator
	c.Access.Groups = map[admin.Role][]string{admin.Viewer: s.ViewerGroups, admin.Editor: s.EditorGroups, admin.Administrator: s.AdministratorGroups}
	for role, lists := range c.Access.Groups {
		c.Access.Groups[role] = groupNames(lists, s.GroupsSeparator)
	}
	if s.Data == "" {
		return c, errors.New("choose a data folder with --data")
	}
	if strings.EqualFold(s.DICOM, "off") {
		c.DICOM.Address = ""
	}
	for _, text := range trimmed(s.Proxies) {
		network, err := parseNetwork(text)
		if err != nil {
			return c, fmt.Errorf("--proxies: %w", err)
		}
		c.Access.Proxies = append(c.Access.Proxies, network)
	}
	for _, text := range trimmed(s.Callers) {
		caller, err := parseCaller(text)
		if err != nil {
			return c, fmt.Errorf("--callers: %w", err)
		}
		c.DICOM.Callers = append(c.DICOM.Callers, caller)
	}
	var err error
	if c.DICOM.TLS, err = s.DICOMTLS.Server(); err != nil {
		return c, fmt.Errorf("TLS for DICOM: %w", err)
	}
	return c, addPeers(&c, s)
}

func addPeers(c *api.Config, s *config.Settings) error {
	credentials := func(p config.Peer) api.Credentials {
		return api.Credentials{User: p.User, Password: p.Password, Token: p.Token}
	}
	for _, p := range s.Archives {
		secure, err := clientTLS(p)
		if err != nil {
			return fmt.Errorf("archive %q: %w", p.Name, err)
		}
		c.Archives = append(c.Archives, api.Archive{
			Name: p.Name, URL: p.URL, Credentials: credentials(p), Address: p.Address, AET: p.AET, TLS: secure,
			Retrieve: p.Retrieve, Timeout: p.Timeout,
		})
	}
	for _, p := range s.Destinations {
		secure, err := clientTLS(p)
		if err != nil {
			return fmt.Errorf("destination %q: %w", p.Name, err)
		}
		c.Destinations = append(c.Destinations, api.Destination{
			Name: p.Name, URL: p.URL, Credentials: credentials(p), Address: p.Address, AET: p.AET, TLS: secure,
			Series: strings.Join(trimmed(p.Series), ","),
		})
	}
	return nil
}

func clientTLS(p config.Peer) (*tls.Config, error) {
	secure, err := p.Client()
	if secure == nil && p.TLS {
		secure = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	return secure, err
}

// trimmed lets a list be written with spaces after its commas.
func trimmed(list []string) []string {
	var items []string
	for _, item := range list {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// groupNames splits lists at their commas, unless one may be within a name, whose parts could be other groups.
func groupNames(lists []string, separator string) (names []string) {
	commasInNames := separator != "" && !strings.Contains(separator, ",")
	for _, list := range lists {
		if commasInNames || strings.Contains(list, "=") {
			names = append(names, list)
		} else {
			names = append(names, strings.Split(list, ",")...)
		}
	}
	return trimmed(names)
}

// parseCaller reads TITLE@NETWORK, where either may be *.
func parseCaller(text string) (caller api.Caller, err error) {
	at := strings.LastIndex(text, "@")
	if at < 1 {
		return caller, fmt.Errorf("%q is not like PACS@10.0.0.5, PACS@* or *@10.0.0.0/24", text)
	}
	if title := text[:at]; title != "*" {
		caller.AET = title
	}
	if network := text[at+1:]; network != "*" {
		caller.Network, err = parseNetwork(network)
	}
	return caller, err
}

func parseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		address = address.Unmap()
		return address.Prefix(address.BitLen())
	}
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return network, fmt.Errorf("%q is not an IP address or a network such as 10.0.0.0/24", text)
	}
	return network, nil
}
