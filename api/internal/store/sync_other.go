//go:build !linux

package store

import "os"

const syncCoversName = false

func startWriteback(*os.File) {}
