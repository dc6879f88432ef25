// Covers the viewport, for passes that work texel by texel.
void main() {
    gl_Position = vec4(coverViewport(gl_VertexID), 0.0, 1.0);
}
