-- Forwards a study to cipd, whole, after it has received MR images.
-- What cipd itself sends back does not count, or each mask would bring its study again.

local waiting = {}

function OnStoredInstance(instanceId, tags)
  if tags['Modality'] == 'MR' and tags['Manufacturer'] ~= 'cipd' then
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
