package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/internal/sys/version"
)

type serviceInfo struct {
	Version         string       `json:"version"`
	User            string       `json:"user" doc:"Who is logged in, or empty where no login is asked."`
	Accounts        bool         `json:"accounts" doc:"Whether users log in to cipd itself, and so can log out."`
	ServerRendering bool         `json:"serverRendering" doc:"Whether the server can draw volume pictures."`
	Destinations    []string     `json:"destinations"`
	Archives        []string     `json:"archives"`
	DICOM           receiverInfo `json:"dicom"`
}

type health struct {
	Status string `json:"status" enum:"ok"`
}

func (s *Service) infoRoutes() {
	route(s, operation("get-info", "GET /info", "Say what this service offers"),
		func(ctx context.Context, _ *struct{}) (*reply[serviceInfo], error) {
			info := serviceInfo{
				Version: version.String(), User: s.user(ctx), Accounts: s.config.Access.Accounts, ServerRendering: s.serverRendering(),
				Destinations: s.destinationNames(), Archives: []string{}, DICOM: s.receiver(),
			}
			for _, archive := range s.config.Archives {
				info.Archives = append(info.Archives, archive.Name)
			}
			return replyWith(info, nil)
		})
	route(s, huma.Operation{OperationID: "get-health", Method: http.MethodGet, Path: "/healthz", Summary: "Check that the service and its index answer"},
		func(ctx context.Context, _ *struct{}) (*reply[health], error) {
			return replyWith(health{"ok"}, s.store.Ping(ctx))
		})
}
