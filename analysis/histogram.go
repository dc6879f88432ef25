package analysis

// HistogramBins is the number of equal bins from the bottom of an axis to its top.
const HistogramBins = 256

// Histograms counts the foreground voxels of each label, from 0 for none, on each axis. The bin runs fastest, and
// then the axis. Values past an end of an axis count in the bin at that end.
func (r *Result) Histograms(s *Segmentation) []uint32 {
	counts := make([]uint32, (len(s.Counts)+1)*len(r.Axes)*HistogramBins)
	for _, index := range r.voxels {
		first := int(s.At(int(index))) * len(r.Axes)
		for n, axis := range r.Axes {
			bin := int(axis.Normalize(float64(r.Fields[n].Data[index])) * HistogramBins)
			counts[(first+n)*HistogramBins+min(bin, HistogramBins-1)]++
		}
	}
	return counts
}
