// Finds and shades the anatomy. Hosts put it after march.glsl.
uniform float anatomyOpacity;
uniform vec3 anatomyOrigin;
uniform float anatomyStride;
uniform float anatomyLevel; // the signal at its surface
uniform sampler3D anatomyShape, anatomyGaps;
uniform sampler3D anatomyLevel0, anatomyLevel1, anatomyLevel2, anatomyLevel3;

const vec3 TISSUE = vec3(0.92, 0.86, 0.8);
const vec3 FOLD = vec3(0.42, 0.32, 0.3);
const vec3 GLASS = vec3(0.66, 0.77, 0.92);

// Context is the first surface of the anatomy along the ray.
struct Context {
    vec3 color;
    float opacity, t;
};

// Returns 1 over typical tissue and less over fluid, which is darker in T1 and
// brighter in T2. It draws the folds that the surface is too smooth to show.
float tissueUnder(vec3 place, vec3 inwards) {
    float signal = 0.5 * (sampleAt(anatomyShape, place + 2.5 * inwards).g + sampleAt(anatomyShape, place + 4.0 * inwards).g);
    float relative = 0.6 * signal / anatomyLevel;
    return min(relative, pow(relative + 1e-3, -0.3));
}

Context shadeContext(Ray ray, float t) {
    vec3 place = along(ray, t);
    if (ray.cut && t == ray.near) return Context(vec3(sampleAt(anatomyShape, place).g), sqrt(anatomyOpacity), t);

    vec3 rise = gradient(anatomyShape, place) + 1e-3 * ray.step;
    vec2 light = SHADING == PHONG ? phongLight(rise) : vec2(
        tipLight(anatomyShape, ray, t) * coneLight(anatomyLevel0, anatomyLevel1, anatomyLevel2, anatomyLevel3, ray, t), 0.0);
    vec3 normal = normalize(rise * screenSteps);
    float tissue = tissueUnder(place, screenSteps * normal / ray.stride);
    vec3 solid = shade(mix(FOLD, TISSUE, tissue * tissue), light);

    // Faint anatomy is like glass: clear where it faces the eye, and bright at its rim.
    float rim = (1.0 - abs(normal.z)) * (1.0 - abs(normal.z));
    vec3 glass = mix(shade(GLASS * mix(0.6, 1.0, tissue), light), GLASS, rim);
    float solidity = anatomyOpacity * anatomyOpacity;
    float opacity = mix(anatomyOpacity * (0.6 + 1.3 * rim), 1.0, solidity * solidity);
    return Context(mix(glass, solid, solidity), min(opacity, 1.0), t);
}
