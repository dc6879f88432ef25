package main

import "time"

// What a client reads of the API's answers, as docs/api.md gives them.

type studyJSON struct {
	ID, UID, PatientName, PatientID, Date, Description string
	ReceivedAt                                         time.Time
	Receiving                                          bool
	Instances                                          int
	Warnings                                           []string
	Series                                             []map[string]any
	Analyses                                           []analysisJSON
}

type analysisJSON struct {
	ID, Name, Status, Error  string
	Warnings, Fields, Series []string
	Options                  map[string]any
	Revision                 int
}

type sendJSON struct{ Status, Error string }

type auditJSON struct {
	Entries []struct {
		Time                                    time.Time
		User, Address, Action, Detail, StudyUID string
	}
}
