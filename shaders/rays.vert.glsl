// Sets up parallel rays in voxel indices. Lengths along them are in hundredths
// of the scene's radius, about a millimetre in a head, so that a picture does not
// depend on the size of the subject or of its voxels.
uniform mat4 affine; // voxel index to RAS
uniform vec4 sphere; // the RAS centre and the radius of the scene
uniform vec2 orbit;
uniform vec2 pan;    // in radii, to the right and up
uniform float zoom;
uniform vec2 size;   // of the picture
uniform vec3 clipAxis; // in RAS; zero for no clip plane
uniform float clipOffset; // in radii from the centre

out vec3 rayStart;
flat out vec3 rayStep;
flat out vec3 lightStep;
flat out mat3 screenSteps;
// How far the ray's start lies on the kept side of the clip plane, and how that
// changes along the ray and towards the light.
out float clipDepth;
flat out vec2 clipSlopes;
flat out float pixelWidth; // in voxels along the ray

void main() {
    vec2 screen = coverViewport(gl_VertexID);
    gl_Position = vec4(screen, 0.0, 1.0);

    mat3 camera = cameraAxes(orbit);
    vec3 offset = camera * vec3(screen * size / min(size.x, size.y) / zoom - pan, 0.0);
    mat4 toIndex = inverse(affine);
    rayStart = (toIndex * vec4(sphere.xyz + offset * sphere.w, 1.0)).xyz;
    screenSteps = mat3(toIndex) * camera * (sphere.w / 100.0);
    rayStep = -screenSteps[2];
    pixelWidth = length(rayStep) * 200.0 / (zoom * min(size.x, size.y));
    lightStep = screenSteps * LIGHT;

    // The side nearer the eye is cut away. The bias settles a plane seen edge on.
    float side = dot(clipAxis, camera[2]) > -1e-3 ? -1.0 : 1.0;
    vec3 kept = side * clipAxis;
    clipDepth = clipAxis == vec3(0.0) ? 1e4 : 100.0 * (dot(kept, offset) - side * clipOffset);
    clipSlopes = vec2(-dot(kept, camera[2]), dot(kept, camera * LIGHT));
}
