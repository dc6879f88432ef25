// Casts one ray through the anatomy and the features.
uniform bool hasFeatures;
uniform vec3 featureOrigin;
uniform float featureStride;
uniform sampler3D featureShape, featurePaint, featureGaps;
uniform sampler3D featureLevel0, featureLevel1, featureLevel2, featureLevel3;

uniform float anatomyOpacity;
uniform vec3 anatomyOrigin;
uniform float anatomyStride;
uniform float anatomyLevel; // the signal at its surface
uniform sampler3D anatomyShape, anatomyGaps;
uniform sampler3D anatomyLevel0, anatomyLevel1, anatomyLevel2, anatomyLevel3;

out vec4 pixel;

const vec3 BACKGROUND = vec3(7.0, 9.0, 12.0) / 255.0;
const vec3 TISSUE = vec3(0.84, 0.78, 0.73);
const vec3 GLASS = vec3(0.66, 0.77, 0.92);

// A ray ends when less than this much light gets through.
const float OPAQUE = 0.02;
// How far a sample's light serves the samples behind it.
const float LIGHT_REACH = 6.0;

// Context is the first surface of the anatomy along the ray.
struct Context {
    vec3 color;
    float opacity, t;
};

vec3 shade(vec3 color, vec2 light) {
    return color * mix(AMBIENT, 1.2, light.x) + light.y;
}

Context findContext() {
    Context none = Context(BACKGROUND, 0.0, 0.0);
    if (anatomyOpacity == 0.0) return none;
    Ray ray = enter(anatomyShape, anatomyOrigin, anatomyStride);
    float t = nextSurface(anatomyShape, anatomyGaps, ray, ray.near);
    if (t >= ray.far) return none;

    vec3 place = along(ray, t);
    if (ray.cut && t == ray.near) {
        return Context(vec3(sampleAt(anatomyShape, place).g), sqrt(anatomyOpacity), t);
    }
    vec2 light = vec2(0.0);
    if (shading == PHONG) {
        light = phongLight(gradient(anatomyShape, place));
    } else {
        light.x = tipLight(anatomyShape, ray, t)
            * coneLight(anatomyLevel0, anatomyLevel1, anatomyLevel2, anatomyLevel3, ray, t);
    }
    // The signal just under the surface draws the folds that the surface itself is too smooth to show.
    vec3 inwards = normalize(gradient(anatomyShape, place) + 1e-3 * ray.step);
    float under = 0.0;
    for (int n = 1; n <= 2; n++) under += 0.5 * sampleAt(anatomyShape, place + inwards * (1.0 + 1.5 * float(n)) * length(ray.step)).g;
    float contrast = clamp(0.6 * under / anatomyLevel, 0.0, 1.5);
    vec3 solid = shade(mix(vec3(0.42, 0.3, 0.28), TISSUE, min(contrast * contrast, 1.3)), light);

    // Faint anatomy is like glass: clear where it faces the eye, and bright at its rim.
    float rim = pow(1.0 - abs(normalize(inwards * screenSteps).z), 2.0);
    vec3 glass = mix(shade(GLASS * mix(0.6, 1.0, contrast), light), GLASS, rim);
    float solidity = anatomyOpacity * anatomyOpacity;
    return Context(mix(glass, solid, solidity), min(mix(anatomyOpacity * (0.55 + 1.3 * rim), 1.0, solidity * solidity), 1.0), t);
}

// Matter is a stretch of a feature between two samples.
struct Matter {
    vec3 color;
    float importance, thickness;
    bool ends;
};

// Returns the matter from t to the next sample. inside is the shape at t, and becomes that at the next.
Matter matterFrom(Ray ray, float t, inout vec2 inside) {
    vec2 next = sampleAt(featureShape, along(ray, t + ray.spacing)).rg;
    vec4 paint = sampleAt(featurePaint, along(ray, t));
    Matter matter;
    matter.color = paint.rgb / max(paint.a, 1e-4);
    matter.importance = min(paint.a / max(inside.g, 1e-4), 1.0);
    matter.ends = next.r < SURFACE;
    matter.thickness = matter.ends ? crossing(vec2(0.0, max(inside.r, SURFACE)), vec2(ray.spacing, next.r)) : ray.spacing;
    inside = next;
    return matter;
}

// Returns the integral of squared importance along the whole ray.
float totalImportance(Ray ray) {
    float total = 0.0, t = ray.near;
    while ((t = nextSurface(featureShape, featureGaps, ray, t)) < ray.far) {
        vec2 inside = sampleAt(featureShape, along(ray, t)).rg;
        for (bool ends = false; !ends && t < ray.far; t += ray.spacing) {
            Matter matter = matterFrom(ray, t, inside);
            total += matter.importance * matter.importance * matter.thickness;
            ends = matter.ends;
        }
    }
    return total;
}

vec2 featureLight(Ray ray, float t, bool onSurface) {
    if (ray.cut && t == ray.near) return vec2(0.8, 0.0);
    vec3 place = along(ray, t);
    if (shading == PHONG) {
        // Within a feature, the only surfaces are changes of extinction.
        return phongLight(onSurface ? gradient(featureShape, place) : gradient(featureLevel0, place * ray.stride / cell) / cell);
    }
    float light = coneLight(featureLevel0, featureLevel1, featureLevel2, featureLevel3, ray, t);
    return vec2(onSurface ? light * tipLight(featureShape, ray, t) : light, 0.0);
}

// Returns the extinction per unit length. The cube spreads the range from haze to solid over the opacities.
float extinctionOf(float importance) {
    return -log(1.0 - 0.99 * importance * importance * importance);
}

// Returns the features' colour, premultiplied, and their opacity.
vec4 castFeatures(Context context) {
    Ray ray = enter(featureShape, featureOrigin, featureStride);
    float behind = shading == OPTIMIZED ? totalImportance(ray) : 0.0;
    vec3 color = vec3(0.0);
    float through = 1.0, t = ray.near;
    bool outside = true;
    vec2 inside = vec2(0.0);
    // The loops are nested so that neighbouring pixels search together and then
    // shade together, which matters most on a software rasteriser.
    while (through > OPAQUE) {
        if (outside) t = nextSurface(featureShape, featureGaps, ray, t);
        if (t >= ray.far) break;
        if (outside) inside = sampleAt(featureShape, along(ray, t)).rg;
        vec2 light = featureLight(ray, t, outside);

        // A surface counts as some more matter, so that thin parts show and haze has a form.
        float film = outside ? 2.0 : 0.0, litAt = t, litImportance = -1.0;
        for (bool lit = true; lit;) {
            Matter matter = matterFrom(ray, t, inside);
            float g = matter.importance;
            float depth = extinctionOf(g) * matter.thickness + film * g * g;
            behind = max(behind - g * g * matter.thickness, 0.0);
            float alpha = 1.0 - exp(-depth * thinning(g, behind));
            float veil = context.opacity * smoothstep(2.0, 8.0, t - context.t);
            color += through * alpha * mix(shade(matter.color, light), context.color, veil);
            through *= 1.0 - alpha;

            if (litImportance < 0.0) litImportance = g;
            film = 0.0;
            t += ray.spacing;
            outside = matter.ends;
            lit = !outside && through > OPAQUE && t - litAt < LIGHT_REACH && g < litImportance + 0.05;
        }
    }
    return vec4(color, 1.0 - through);
}

void main() {
    Context context = findContext();
    vec4 features = hasFeatures ? castFeatures(context) : vec4(0.0);
    pixel = vec4(features.rgb + (1.0 - features.a) * mix(BACKGROUND, context.color, context.opacity), 1.0);
}
