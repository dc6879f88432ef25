package api

// workbenchRoutes registers the routes that view, classify and export an analysis.
func (s *Service) workbenchRoutes() {}
