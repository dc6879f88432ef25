// Scales the rays' pictures to the screen.
uniform sampler2D featurePicture, anatomyPicture;
uniform vec2 size;

out vec4 pixel;

void main() {
    pixel = layered(featurePicture, anatomyPicture, gl_FragCoord.xy / size);
}
