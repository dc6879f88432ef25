// Finds surfaces along a ray and lights them. Hosts define SHADING before it, and FINE_VOXELS,
// which says that the voxels are small and nearly cubes.
in vec3 rayStart;
flat in vec3 rayStep;
flat in vec3 lightStep;
flat in mat3 screenSteps;
in float clipDepth;
flat in vec2 clipSlopes;
flat in float pixelWidth;

uniform float samplingRate; // samples to a texel
uniform float anatomyOpacity;
uniform vec3 cell;          // voxels to a texel of the finest extinction level

const int OCCLUSION = 0, OPTIMIZED = 1, PHONG = 2;

// The width of a texel of the finest extinction level, along the ray.
const float CELL = 100.0 / 32.0;
const float AMBIENT = 0.2;
// The anatomy's depth is kept in a byte that spans this length. 0 stands for none.
const float DEPTH_RANGE = 255.0;

// Ray is this pixel's ray in the texels of one shape volume.
struct Ray {
    vec3 start, step;
    vec3 texel;      // the size of one in texture coordinates
    float stride;    // voxels to a texel
    float near, far; // the stretch within the volume that the clip plane leaves
    float spacing;   // between samples
    bool cut;        // it starts on the clip plane
};

// Returns where the ray crosses the clip plane.
float clipPlane() {
    return -clipDepth / max(clipSlopes.x, 1e-6);
}

Ray enter(sampler3D shape, vec3 origin, float stride) {
    Ray ray;
    ray.stride = stride;
    ray.texel = 1.0 / vec3(textureSize(shape, 0));
    ray.start = (rayStart - origin + 0.5) / stride;
    ray.step = rayStep / stride;
    ray.step = mix(ray.step, vec3(1e-7), lessThan(abs(ray.step), vec3(1e-7)));
    ray.spacing = 1.0 / (samplingRate * length(ray.step));

    vec3 low = (-1.0 - ray.start) / ray.step;
    vec3 high = (vec3(textureSize(shape, 0) - 2 * MARGIN) + 1.0 - ray.start) / ray.step;
    vec3 nears = min(low, high), fars = max(low, high);
    ray.near = max(nears.x, max(nears.y, nears.z));
    ray.far = min(fars.x, min(fars.y, fars.z));

    ray.cut = clipPlane() > ray.near;
    ray.near = max(ray.near, clipPlane());
    return ray;
}

vec3 along(Ray ray, float t) {
    return ray.start + t * ray.step;
}

// Like sampleAt, for any volume with the extent of the ray's shape, however finely it is sampled.
vec4 read(sampler3D volume, Ray ray, vec3 place) {
    return textureLod(volume, (place + float(MARGIN)) * ray.texel, 0.0);
}

// Returns where the shape reaches the surface between two samples on either side of it.
float crossing(vec2 a, vec2 b) {
    return mix(a.x, b.x, clamp((SURFACE - a.y) / (b.y - a.y), 0.0, 1.0));
}

// Returns the first place from t on that lies in a block with matter, or a place past ray.far.
float skipEmptySpace(sampler3D gaps, Ray ray, float t) {
    vec3 ahead = step(0.0, ray.step), heading = 2.0 * ahead - 1.0, pace = float(BLOCK) / ray.step;
    ivec3 last = textureSize(gaps, 0) - 1;
    while (t < ray.far) {
        vec3 place = (along(ray, t) + float(MARGIN)) / float(BLOCK), block = floor(place);
        float gap = 255.0 * texelFetch(gaps, clamp(ivec3(block), ivec3(0), last), 0).r;
        if (gap < 0.5) break;
        // The cube of blocks that are nearer than the gap is empty.
        vec3 exits = (block + ahead + heading * (gap - 1.0) - place) * pace;
        t += max(min(exits.x, min(exits.y, exits.z)), 0.0) + 0.02;
    }
    return t;
}

// Returns the first place from t on that is inside the shape, or ray.far.
// Placing it between samples is what keeps surfaces free of wood grain.
float nextSurface(sampler3D shape, sampler3D gaps, Ray ray, float t) {
    vec2 before = vec2(t, 0.0), here = before; // a place and the shape there
    // A step of s voxels can pass through an outline s²/4 deep, and would leave it with teeth.
    float shortest = min(0.5, sqrt(pixelWidth / ray.stride));
    while (t < ray.far && here.y < SURFACE) {
        float resumed = skipEmptySpace(gaps, ray, t);
        if (resumed > t) before = vec2(max(before.x, resumed - ray.spacing), 0.0);
        t = resumed;
        for (int n = 0; n < 4 && t < ray.far; n++) {
            here = vec2(t, read(shape, ray, along(ray, t)).r);
            if (here.y >= SURFACE) break;
            before = here;
            // Short steps close to matter keep thin parts from being missed.
            t += ray.spacing * (here.y > 0.1 ? clamp(2.0 * (SURFACE - here.y), shortest, 0.5) : 1.0);
        }
    }
    if (here.y < SURFACE) return ray.far;
    for (int n = 0; n < 2 && here.x > before.x; n++) {
        t = crossing(before, here);
        vec2 between = vec2(t, read(shape, ray, along(ray, t)).r);
        if (between.y < SURFACE) before = between; else here = between;
    }
    return here.x > before.x ? crossing(before, here) : here.x;
}

// Returns the extinction in the cone towards the light at one distance, from the level as wide as the cone is there.
float coneSection(sampler3D level, float width, Ray ray, float t) {
    float reach = 1.25 * CELL * width;
    vec3 voxel = along(ray, t) * ray.stride + reach * lightStep;
    vec2 extinction = sampleAt(level, voxel / (cell * width)).rg;
    float depth = clipDepth + t * clipSlopes.x + reach * clipSlopes.y;
    float unclipped = smoothstep(-1.0, 1.0, depth / (CELL * width));
    return unclipped * (SHADING == OPTIMIZED ? extinction.g : extinction.r);
}

// Returns the transmittance of the cone from a sample towards the light. This is directional
// occlusion shading (Schott et al., Computer Graphics Forum 28(3):855-862, 2009), by cone tracing
// within ray casting (Campagnolo and Celes, Computers & Graphics 84:66-76, 2019). The weights are ours.
// It is the product of a near part and a far one.
float nearConeLight(sampler3D level0, sampler3D surface, Ray ray, float t) {
    float extinction = coneSection(level0, 1.0, ray, t);
    // The level's texels stick out of a smooth surface, and would draw stripes on it.
    if (!FINE_VOXELS) extinction *= smoothstep(0.3, 0.6, read(surface, ray, along(ray, t) + 1.25 * CELL * lightStep / ray.stride).r);
    return exp(-1.4 * extinction);
}

float farConeLight(sampler3D level1, sampler3D level2, sampler3D level3, Ray ray, float t) {
    return exp(-1.5 * coneSection(level1, 2.0, ray, t) - coneSection(level2, 4.0, ray, t) - 0.4 * coneSection(level3, 8.0, ray, t));
}

// Returns the gradient of a volume along the axes of its voxel indices, from four reads.
vec3 gradient(sampler3D volume, vec3 texel, vec3 place) {
    vec3 sum = vec3(0.0);
    for (int n = 0; n < 4; n++) {
        vec3 direction = corner(n | (n ^ n >> 1) << 2 & 4);
        sum += direction * textureLod(volume, (place + float(MARGIN) + 0.5 * direction) * texel, 0.0).r;
    }
    return sum;
}

// Returns how deep a voxel is across a surface whose gradient is given in voxel indices.
float voxelDepth(vec3 rise) {
    return length(rise) / length(rise * screenSteps);
}

// Returns the transmittance of the cone's tip, which is finer than any level.
// It falls from 1 on a surface that faces the light to a quarter on one that the light grazes.
// The tip is as long as the surface is blurred, so that thick slices do not shade themselves.
float tipLight(sampler3D shape, Ray ray, float t) {
    vec3 place = along(ray, t);
    vec3 rise = FINE_VOXELS ? lightStep : gradient(shape, ray.texel, place) + 1e-3 * normalize(ray.step);
    float light = 1.2 - 1.9 * read(shape, ray, place + 1.2 * voxelDepth(rise) * lightStep).r;
    // A part of one or two voxels is too thin to shade its own tip, and would look flat.
    if (!FINE_VOXELS) light = min(light, 0.3 - 0.75 * dot(normalize(rise * screenSteps), LIGHT));
    return clamp(light, 0.12, 1.0);
}

// Returns Phong's diffuse (x) and specular (y) light for a gradient given in voxel indices
// (Phong, Communications of the ACM 18(6):311-317, 1975).
vec2 phongLight(vec3 rise) {
    vec3 normal = -rise * screenSteps;
    if (length(rise) < 0.02) return vec2(0.7, 0.0);
    normal = normalize(normal);
    float highlight = max(reflect(-LIGHT, normal).z, 0.0);
    return vec2(max(dot(normal, LIGHT), 0.0), 0.3 * pow(highlight, 24.0));
}

vec3 shade(vec3 color, vec2 light) {
    return color * mix(AMBIENT, 1.2, light.x) + light.y;
}

// Returns the opacity of the anatomy's surface, which grows from its middle (0) to its rim (1).
float surfaceOpacity(float rim) {
    return min(mix(anatomyOpacity * (0.6 + 1.3 * rim), 1.0, pow(anatomyOpacity, 4.0)), 1.0);
}

// Returns the opacity of the anatomy on the clip plane, where it must stay legible.
float cutOpacity() {
    return sqrt(anatomyOpacity);
}
