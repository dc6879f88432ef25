// Package dimse sends, receives, finds and fetches DICOM instances over TCP: the
// DIMSE-C services (PS3.7) on the upper layer protocol (PS3.8).
//
// A Server streams each data set to its Receiver, so its memory does not depend
// on the size of an instance or a study. Send and Echo are the other side. An
// Archive is the user of the Query/Retrieve service (PS3.4 annex C).
package dimse
