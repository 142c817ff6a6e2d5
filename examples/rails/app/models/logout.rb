# A logout token that the provider sent. Keep it for as long as a session can last.
class Logout < ActiveRecord::Base
  # Takes the claims of the session's ID token. A logout with no sid ends all of the person's earlier sessions.
  def self.ends?(claims)
    exists?(sub: claims['sub'], sid: [nil, claims['sid']], iat: claims['iat']..)
  end
end
