package api

// pictureState is what the service keeps to draw pictures.
type pictureState struct{}

// pictureRoutes registers the routes that draw an analysis on the server.
func (s *Service) pictureRoutes() {}

// serverRendering reports whether volume pictures can be drawn here.
func (s *Service) serverRendering() bool { return false }

// stopPictures releases what drawing holds.
func (s *Service) stopPictures() {}
