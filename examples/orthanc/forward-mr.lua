-- Forwards a study to cipd, whole, after it has received MR images.
-- What cipd itself sends back does not count, or each mask would bring its study again.

local waiting = {}

-- A router on the way may have changed any one of these marks.
local marks = {
  Manufacturer = '^cipd *$', ManufacturerModelName = '^cipd *$', ImageType = '\\cipd',
  DerivationDescription = 'cipd %(research%)',
  SeriesInstanceUID = '^2%.25%.161862302742', SOPInstanceUID = '^2%.25%.161862302742',
}
-- Staff may type these names at the scanner too, so they do not count for an image that it has made.
local names = { SeriesDescription = 'cipd %(research%)', ProtocolName = '^cipd %(research%) *$' }

local function hasAny(tags, patterns)
  for keyword, pattern in pairs(patterns) do
    if type(tags[keyword]) == 'string' and tags[keyword]:lower():find(pattern) then
      return true
    end
  end
  return false
end

local function madeByCipd(tags)
  local acquired = hasAny(tags, { ImageType = 'original' }) or hasAny(tags, { ImageType = 'primary' })
  return hasAny(tags, marks) or not acquired and hasAny(tags, names)
end

function OnStoredInstance(instanceId, tags)
  if tags['Modality'] == 'MR' and not madeByCipd(tags) then
    waiting[tags['StudyInstanceUID']] = true
  end
end

function OnStableStudy(studyId, tags)
  local uid = tags['StudyInstanceUID']
  if waiting[uid] then
    waiting[uid] = nil
    -- Permissive: an object that cipd refuses does not hold back the rest.
    local job = { Resources = { studyId }, Asynchronous = true, Permissive = true }
    RestApiPost('/modalities/cipd/store', DumpJson(job))
  end
end
