package mesh

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"math"

	"github.com/cipd-project/cipd/volume"
)

// Part is a named mesh of one colour.
type Part struct {
	Mesh
	Name string
	// Color is linear red, green and blue, from 0 to 1.
	Color [3]float64
}

// The numbers by which glTF 2.0 names types and the uses of a buffer.
const (
	gltfUint32   = 5125
	gltfFloat32  = 5126
	gltfVertices = 34962
	gltfIndices  = 34963
)

type object = map[string]any

// gltf is a document under construction: its lists by their keys, and its one buffer.
type gltf struct {
	lists  map[string][]object
	buffer []byte
}

// toGLTF turns a RAS direction into glTF's axes: +Y is up, +Z forward and −X right (glTF 2.0, section 3.4).
// It is a rotation, so nothing is mirrored.
func toGLTF(v volume.Vec3) volume.Vec3 { return volume.Vec3{-v[0], v[2], v[1]} }

// WriteGLB writes binary glTF 2.0 in metres, with one node for each part. An empty part has a node without a mesh.
func WriteGLB(w io.Writer, parts []Part, generator string, extras any) error {
	g, scene := gltf{lists: map[string][]object{}}, object{}
	var nodes []int
	for _, part := range parts {
		node := object{"name": part.Name}
		if len(part.Triangles) > 0 {
			node["mesh"] = g.addMesh(part)
		}
		nodes = append(nodes, g.add("nodes", node))
		scene["nodes"] = nodes
	}
	if len(g.buffer) > 0 {
		g.add("buffers", object{"byteLength": len(g.buffer)})
	}
	document := object{"asset": object{"version": "2.0", "generator": generator, "extras": extras}, "scene": g.add("scenes", scene)}
	for key, list := range g.lists {
		document[key] = list
	}
	text, err := json.Marshal(document)
	if err != nil {
		return err
	}
	for len(text)%4 != 0 {
		text = append(text, ' ')
	}
	chunks := append(appendChunkHeader(nil, "JSON", text), text...)
	if len(g.buffer) > 0 {
		chunks = appendChunkHeader(chunks, "BIN\x00", g.buffer)
	}
	header := []byte("glTF\x02\x00\x00\x00")
	header = binary.LittleEndian.AppendUint32(header, uint32(len(header)+4+len(chunks)+len(g.buffer)))
	if _, err := w.Write(append(header, chunks...)); err != nil {
		return err
	}
	_, err = w.Write(g.buffer)
	return err
}

func appendChunkHeader(file []byte, kind string, data []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(file, uint32(len(data))), kind...)
}

// add returns the index that the item has in its list.
func (g *gltf) add(list string, item object) int {
	g.lists[list] = append(g.lists[list], item)
	return len(g.lists[list]) - 1
}

func (g *gltf) addMesh(part Part) int {
	var positions, normals, indices []byte
	inf := math.Inf(1)
	low, high := volume.Vec3{inf, inf, inf}, volume.Vec3{-inf, -inf, -inf}
	for n, normal := range part.vertexNormals() {
		position := toGLTF(part.Vertices[n]).Scale(0.001)
		positions, normals = appendVector(positions, position), appendVector(normals, toGLTF(normal))
		for axis, at := range position {
			// The bounds must be those of the stored values.
			stored := float64(float32(at))
			low[axis], high[axis] = min(low[axis], stored), max(high[axis], stored)
		}
	}
	for _, t := range part.Triangles {
		for _, vertex := range t {
			indices = binary.LittleEndian.AppendUint32(indices, uint32(vertex))
		}
	}
	count := len(part.Vertices)
	return g.add("meshes", object{"name": part.Name, "primitives": []object{{
		"attributes": object{
			"POSITION": g.addAccessor(positions, gltfVertices, object{"type": "VEC3", "componentType": gltfFloat32, "count": count, "min": low, "max": high}),
			"NORMAL":   g.addAccessor(normals, gltfVertices, object{"type": "VEC3", "componentType": gltfFloat32, "count": count}),
		},
		"indices": g.addAccessor(indices, gltfIndices, object{"type": "SCALAR", "componentType": gltfUint32, "count": 3 * len(part.Triangles)}),
		"material": g.add("materials", object{"name": part.Name, "pbrMetallicRoughness": object{
			"baseColorFactor": append(part.Color[:], 1), "metallicFactor": 0, "roughnessFactor": 0.6,
		}}),
	}}})
}

func (g *gltf) addAccessor(data []byte, target int, accessor object) int {
	accessor["bufferView"] = g.add("bufferViews", object{"buffer": 0, "byteOffset": len(g.buffer), "byteLength": len(data), "target": target})
	g.buffer = append(g.buffer, data...)
	return g.add("accessors", accessor)
}

// vertexNormals returns the mean normal of the triangles round each vertex, weighted by their areas.
func (m Mesh) vertexNormals() []volume.Vec3 {
	normals := make([]volume.Vec3, len(m.Vertices))
	for _, t := range m.Triangles {
		normal := m.normal(t)
		for _, vertex := range t {
			normals[vertex] = normals[vertex].Add(normal)
		}
	}
	for n, normal := range normals {
		normals[n] = normal.Unit()
	}
	return normals
}
