// Marks the orientation: a lettered cube, and the patient's direction at the left and right edges.
uniform sampler2D featurePicture, anatomyPicture;
uniform vec2 size;
uniform vec2 orbit;
uniform float markerSize; // the cube's side in pixels

out vec4 pixel;

const vec3 INK = vec3(0.86, 0.89, 0.93);

// On white, light and dark change places, and the hue stays bluish.
vec3 onBackdrop(vec3 color) {
    return onWhite() ? 1.0 - color.bgr : color;
}

float toSegment(vec2 p, vec2 a, vec2 b) {
    return distance(p, mix(a, b, clamp(dot(p - a, b - a) / dot(b - a, b - a), 0.0, 1.0)));
}

// Returns the distance to a bowl that opens to the left, from x = left to its round end about centre.
float toBowl(vec2 p, float left, vec2 centre, float radius) {
    return abs(toSegment(p, vec2(-9.0, centre.y), centre) - radius) + max(left - p.x, 0.0);
}

// Returns the distance to the strokes of the letter for a direction along one RAS axis. Letters are 2 high.
float toLetter(vec2 p, vec3 direction) {
    float stem = toSegment(p, vec2(-0.55, -1.0), vec2(-0.55, 1.0));
    float letterP = min(stem, toBowl(p, -0.55, vec2(0.1, 0.45), 0.55));
    if (direction.x > 0.5) return min(letterP, toSegment(p, vec2(0.05, -0.1), vec2(0.65, -1.0)));
    if (direction.x < -0.5) return min(stem, toSegment(p, vec2(-0.55, -1.0), vec2(0.6, -1.0)));
    if (direction.y < -0.5) return letterP;
    if (direction.y > 0.5) {
        p.x = abs(p.x);
        return min(toSegment(p, vec2(0.0, 1.0), vec2(0.75, -1.0)), toSegment(p, vec2(0.0, -0.4), vec2(0.5, -0.4)));
    }
    if (direction.z < -0.5) return toSegment(p, vec2(0.0, -1.0), vec2(0.0, 1.0));
    // An S is a bowl and the same turned by half.
    float lower = toBowl(p, p.y < -0.5 ? -0.55 : 0.0, vec2(0.1, -0.5), 0.5);
    return min(lower, toBowl(-p, p.y > 0.5 ? -0.55 : 0.0, vec2(0.1, -0.5), 0.5));
}

// Returns how much of a pixel of the given width a letter covers.
float ink(vec2 p, vec3 direction, float pixelWidth) {
    return clamp((0.15 - toLetter(p, direction)) / pixelWidth + 0.5, 0.0, 1.0);
}

vec3 nearestAxis(vec3 v) {
    vec3 a = abs(v);
    return sign(v) * (a.x >= max(a.y, a.z) ? vec3(1, 0, 0) : a.y >= a.z ? vec3(0, 1, 0) : vec3(0, 0, 1));
}

// Returns the cube from -1 to 1, premultiplied, at a place on the screen.
vec4 cube(vec2 place, mat3 camera) {
    vec3 start = camera * vec3(place, 0.0), toEye = camera[2];
    toEye = mix(toEye, vec3(1e-5), lessThan(abs(toEye), vec3(1e-5)));
    vec3 fronts = (sign(toEye) - start) / toEye, backs = (-sign(toEye) - start) / toEye;
    float t = min(fronts.x, min(fronts.y, fronts.z));
    if (t < max(backs.x, max(backs.y, backs.z))) return vec4(0.0);

    vec3 hit = start + t * toEye, face = nearestAxis(hit);
    vec3 up = face.z == 0.0 ? vec3(0, 0, 1) : vec3(0, 1, 0);
    vec2 onFace = vec2(dot(hit, cross(up, face)), dot(hit, up));
    vec3 color = vec3(0.17, 0.2, 0.26) * (0.55 + 0.65 * dot(face, toEye));
    if (max(abs(onFace.x), abs(onFace.y)) > 0.93) color = vec3(0.38, 0.43, 0.52);
    return vec4(onBackdrop(mix(color, INK, ink(onFace * 2.0, face, 2.0 / markerSize))), 1.0);
}

void main() {
    vec2 at = gl_FragCoord.xy;
    float side = at.x < 0.5 * size.x ? -1.0 : 1.0, halfHeight = 0.19 * markerSize;
    vec2 inLetter = (at - 0.5 * size - vec2(side * (0.5 * size.x - 2.2 * halfHeight), 0.0)) / halfHeight;
    vec2 inCube = (at - vec2(size.x - 1.1 * markerSize, 1.1 * markerSize)) / (0.5 * markerSize);
    bool onLetter = length(inLetter) < 1.8;
    if (!onLetter && length(inCube) > 1.8) discard;

    mat3 camera = cameraAxes(orbit);
    vec4 mark = vec4(0.0);
    if (onLetter) {
        vec3 direction = nearestAxis(side * camera[0]);
        float halo = 0.7 * (1.0 - smoothstep(0.15, 0.55, toLetter(inLetter, direction)));
        mark = mix(halo * vec4(onBackdrop(vec3(0.0)), 1.0), vec4(onBackdrop(INK), 1.0), ink(inLetter, direction, 1.0 / halfHeight));
    } else {
        for (int n = 0; n < 4; n++) mark += 0.25 * cube(inCube + 0.5 * corner(n).xy / markerSize, camera);
    }
    pixel = mark + (1.0 - mark.a) * layered(featurePicture, anatomyPicture, at / size);
}
