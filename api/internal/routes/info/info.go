// Package info has the routes that say what the service offers and whether it is well.
package info

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/cipd-project/cipd/api/internal/rest"
	"github.com/cipd-project/cipd/api/internal/store"
	"github.com/cipd-project/cipd/internal/sys/version"
	"github.com/cipd-project/cipd/render"
)

// Handlers holds what the routes tell.
type Handlers struct {
	Store *store.Store
	// Accounts says whether users log in to cipd itself.
	Accounts bool
	// Destinations and Archives are the configured names.
	Destinations, Archives []string
	// DestinationSeries has the usual series of each destination.
	DestinationSeries map[string][]string
	Receiver          ReceiverInfo
}

// ReceiverInfo tells the UI where a PACS should send. Port is 0 without a receiver.
type ReceiverInfo struct {
	AET  string `json:"aet"`
	Port int    `json:"port"`
}

type serviceInfo struct {
	Version           string              `json:"version"`
	User              string              `json:"user" doc:"Who is logged in, or empty where no login is asked."`
	UserRole          string              `json:"userRole" enum:"viewer,editor,administrator" doc:"What the user may do. Where no login is asked it is administrator."`
	Accounts          bool                `json:"accounts" doc:"Whether users log in to cipd itself, and so can log out."`
	ServerRendering   bool                `json:"serverRendering" doc:"Whether the server can draw volume pictures."`
	DiskFull          bool                `json:"diskFull" doc:"Whether new studies are refused for lack of free space."`
	Destinations      []string            `json:"destinations"`
	DestinationSeries map[string][]string `json:"destinationSeries" doc:"For each destination, the series that the UI ticks at first."`
	Archives          []string            `json:"archives"`
	DICOM             ReceiverInfo        `json:"dicom"`
}

type health struct {
	Status string `json:"status" enum:"ok"`
}

// Register adds the routes.
func (h Handlers) Register(router *rest.Router) {
	rest.Register(router, rest.Operation("get-info", "GET /info", "Say what this service offers"),
		func(ctx context.Context, _ *struct{}) (*rest.Reply[serviceInfo], error) {
			actor := rest.ActorOf(ctx)
			info := serviceInfo{
				Version: version.String(), User: actor.User, UserRole: string(actor.Role), Accounts: h.Accounts, ServerRendering: render.CheckOpenGL() == nil,
				Destinations: h.Destinations, DestinationSeries: h.DestinationSeries, Archives: h.Archives, DICOM: h.Receiver, DiskFull: h.Store.DiskIsFull(),
			}
			return rest.ReplyWith(info, nil)
		})
	rest.Register(router, huma.Operation{OperationID: "get-health", Method: http.MethodGet, Path: "/healthz", Summary: "Check that the service and its index answer"},
		func(ctx context.Context, _ *struct{}) (*rest.Reply[health], error) {
			return rest.ReplyWith(health{"ok"}, h.Store.Ping(ctx))
		})
}
