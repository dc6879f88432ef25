// Package dimse sends and receives DICOM instances over TCP: C-STORE and
// C-ECHO (PS3.7) on the upper layer protocol (PS3.8).
//
// A Server streams each data set to its Receiver, so its memory does not depend
// on the size of an instance or a study. Send and Echo are the other side.
package dimse
