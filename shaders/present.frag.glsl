// Scales the rays' picture to the screen.
uniform sampler2D picture;
uniform vec2 size;

out vec4 pixel;

void main() {
    pixel = onBackground(textureLod(picture, gl_FragCoord.xy / size, 0.0));
}
