// Casts one ray through the features, and replaces the anatomy's pixel where it meets any.
uniform vec3 featureOrigin;
uniform float featureStride;
uniform sampler3D featureShape, featurePaint, featureGaps;
uniform sampler3D featureLevel0, featureLevel1, featureLevel2, featureLevel3;

out vec4 pixel;

// A ray ends when less than this much light gets through.
const float OPAQUE = 0.02;
// A surface counts as this much more matter, so that thin parts show and haze has a form.
const float FILM = 2.0;
// A rise of importance by this much is a surface within the features.
const float RISE = 0.1;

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

// Returns the integral of squared importance along the ray from t on.
float totalImportance(Ray ray, float t) {
    float total = 0.0;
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
    if (SHADING == PHONG) {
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

// Returns how far a sample's light serves those behind it. It changes slowly in haze.
float lightReach(float importance) {
    return mix(24.0, 6.0, min(2.0 * importance, 1.0));
}

// Returns the features from the surface at t on, premultiplied.
vec4 composite(Ray ray, float t, Context context) {
    float behind = SHADING == OPTIMIZED ? totalImportance(ray, t) : 0.0;
    vec3 color = vec3(0.0);
    float through = 1.0;
    bool onSurface = true;
    // The loops are nested so that neighbouring pixels search together and then shade together.
    while (through > OPAQUE && t < ray.far) {
        vec2 inside = sampleAt(featureShape, along(ray, t)).rg;
        vec2 light = featureLight(ray, t, onSurface);
        float film = onSurface ? FILM : 0.0, litAt = t, litImportance = 1.0, before = 1.0;
        for (int n = 0; through > OPAQUE; n++) {
            Matter matter = matterFrom(ray, t, inside);
            float g = matter.importance;
            onSurface = false;
            if (n < 2) litImportance = g;
            if (g > litImportance + RISE) {
                // Starting afresh from that surface lights it, and keeps it free of wood grain.
                t -= ray.spacing * min((g - litImportance - RISE) / (g - before), 1.0);
                break;
            }
            behind = max(behind - g * g * matter.thickness, 0.0);
            float depth = extinctionOf(g) * matter.thickness + film * g * g;
            float alpha = 1.0 - exp(-depth * thinning(g, behind));
            float veil = context.opacity * smoothstep(2.0, 8.0, t - context.t);
            color += through * alpha * mix(shade(matter.color, light), context.color, veil);
            through *= 1.0 - alpha;

            film = 0.0;
            before = g;
            t += ray.spacing;
            onSurface = matter.ends;
            if (onSurface || n > 0 && t - litAt > lightReach(g)) break;
        }
        if (onSurface && through > OPAQUE) t = nextSurface(featureShape, featureGaps, ray, t);
    }
    return vec4(color, 1.0 - through);
}

void main() {
    Ray ray = enter(featureShape, featureOrigin, featureStride);
    float t = nextSurface(featureShape, featureGaps, ray, ray.near);
    if (t >= ray.far) discard;

    Ray anatomy = enter(anatomyShape, anatomyOrigin, anatomyStride);
    Context context = shadeContext(anatomy, nextSurface(anatomyShape, anatomyGaps, anatomy, anatomy.near));
    if (context.t >= anatomy.far) context = Context(vec3(0.0), 0.0, 0.0);
    vec4 features = composite(ray, t, context);
    pixel = features + (1.0 - features.a) * vec4(context.color, 1.0) * context.opacity;
}
